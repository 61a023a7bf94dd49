package rows

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A Span is a models.Span that has been parsed. Its zero value is the empty one.
type Span struct {
	text       models.Span
	length     float64
	isDuration bool
}

// ParseSpan parses a span once, for all the deltas under its spec.
func ParseSpan(text models.Span) Span {
	length, isDuration := text.Length()
	return Span{text, length, isDuration}
}

func (s Span) empty() bool { return s.text == "" }

// A clock knows what the times of a store's readings mean.
type clock struct {
	Timed bool `json:"timed,omitempty"` // some reading had a time
	Dated bool `json:"dated,omitempty"`
	// PerSecond is how many units of time make a second, or 0 if that is not known.
	PerSecond float64 `json:"per_second,omitempty"`
	Earliest  float64 `json:"earliest,omitempty"`

	// Readings without times are counted in rounds, of about one for each row.
	Round   float64 `json:"round,omitempty"`
	InRound int     `json:"in_round,omitempty"`

	// Repeats counts the readings that came after an earlier one of their row.
	Repeats uint64 `json:"repeats,omitempty"`

	// Now is the time that the rows had reached at the last review, and Unreviewed
	// counts the readings since.
	Now        float64 `json:"now,omitempty"`
	Unreviewed int     `json:"unreviewed,omitempty"`
}

// note learns from the first batch that has a time.
func (c *clock) note(b *delta.Batch) {
	if b.Dated {
		c.Dated, c.PerSecond = true, 1
	}
	first := slices.IndexFunc(b.Times, func(t float64) bool { return !math.IsNaN(t) })
	if first < 0 {
		return
	}
	t := b.Times[first]
	if !c.Timed || t < c.Earliest {
		c.Timed, c.Earliest = true, t
	}
	// Counts since 1970 in seconds, milli-, micro- or nanoseconds do not overlap from
	// 1980 to the year 5000.
	const from, to = 3e8, 1e11
	for unit := 1.0; c.PerSecond == 0 && unit <= 1e9; unit *= 1000 {
		if t >= from*unit && t < to*unit {
			c.PerSecond = unit
		}
	}
}

// check refuses a batch whose times give no meaning to a duration in the spec.
func (c clock) check(b *delta.Batch, key string, span Span) error {
	if !span.isDuration {
		return nil
	}
	c.note(b)
	switch {
	case c.PerSecond > 0:
		return nil
	case c.Timed:
		return models.Invalidf("%s is %s, and the times are plain numbers, not dates: give it as a number, in their unit", key, span.text)
	case slices.Contains(b.Ops, delta.Delete):
		return nil
	default:
		return models.Invalidf("%s is %s, and the readings have no time: name their time column, or give it as a number of readings", key, span.text)
	}
}

// checkSpan is check for the rows that the store has already.
func (s *Store) checkSpan(key string, span Span) error {
	if s.counts.Present() == 0 || s.frame != nil {
		return nil
	}
	return s.clock.check(new(delta.Batch), key, span)
}

// length returns a span in the unit of the times, or 0 if it has none.
func (c *clock) length(span Span) float64 {
	if span.isDuration {
		return span.length * c.PerSecond
	}
	return span.length
}

func (c *clock) format(t float64) string {
	const lastYear = 9999
	if date := time.Unix(int64(t), 0).UTC(); c.Dated && date.Year() >= 0 && date.Year() <= lastYear {
		return date.Format(time.RFC3339)
	}
	return strconv.FormatFloat(t, 'f', -1, 64)
}

// standInTime returns the time of a row's reading that has none. Among timed readings
// that is the present. Otherwise a round ends when a row reports again and the readings
// of half the rows have come.
func (s *Store) standInTime(slot int32) float64 {
	c := &s.clock
	if c.Timed {
		if s.times[slot] > c.Now {
			return s.times[slot]
		}
		return c.Now
	}
	if s.times[slot] == c.Round && 2*c.InRound >= s.Len() {
		c.Round, c.InRound = c.Round+1, 0
	}
	c.InRound++
	return c.Round
}

// Timed reports whether any reading has had a time.
func (t *Table) Timed() bool { return t.clock.Timed }

// Repeats returns how many timed readings have replaced an earlier one of a row kept by id.
func (t *Table) Repeats() uint64 { return t.clock.Repeats }

// Dated reports whether times are dates, in Unix seconds.
func (t *Table) Dated() bool { return t.clock.Dated }

// Latest returns the latest time among the rows written since the last solve, or nil.
func (t *Table) Latest() *float64 {
	latest := math.Inf(-1)
	for _, slot := range t.touched {
		if t.times[slot] > latest && !t.Silent(slot) {
			latest = t.times[slot]
		}
	}
	if !t.clock.Timed || math.IsInf(latest, -1) {
		return nil
	}
	return &latest
}
