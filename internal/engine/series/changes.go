package series

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/series/changepoint"
	"github.com/fusestream/fusestream/models"
)

// followChanges brings a line's changes up to date with its readings, which are in e.t
// and e.y, and reports whether it told of a new one.
func (e *Engine) followChanges(p *pass, monitor *changepoint.Monitor, was engine.LineFindings, written writes) (told bool) {
	latest := math.Inf(-1)
	for _, c := range was.Listed {
		latest = max(latest, c.Time)
	}
	gone := func(c models.Change) bool { return len(e.t) == 0 || c.Time <= e.t[0] || c.Time > e.t[len(e.t)-1] }
	if !monitor.Due(e.t, e.y, written.count, written.since, latest) && !e.stale && !slices.ContainsFunc(was.Listed, gone) {
		return false
	}
	opt := changepoint.Options{Sensitivity: e.Spec.Sensitivity, Streaming: !e.Rows.IsFile()}
	if opt.Streaming {
		for _, c := range was.Listed {
			opt.Held = append(opt.Held, e.indexAt(c.Time))
		}
		slices.Sort(opt.Held)
	}
	found := changepoint.Find(e.t, e.y, opt)
	monitor.Searched(found)

	known := slices.Concat(was.Listed, was.Withdrawn)
	stays := make([]bool, len(known))
	for j, k := range e.recognise(found, known, was.Told) {
		b := found.Breaks[j]
		c := models.Change{Line: was.Line, Time: e.t[b.Index], Kind: models.ChangeLevel, Size: max(min(b.Size, math.MaxFloat64), -math.MaxFloat64)}
		if b.Slope {
			c.Kind = models.ChangeSlope
		}
		if k < 0 && e.isCutOff(c, b.Index, written) {
			continue
		}
		if k < 0 {
			p.lastID++
			c.ID, told = p.lastID, true
			p.events = append(p.events, e.changeEvent(c))
		} else {
			c.ID, stays[k] = known[k].ID, true
		}
		if listed := k >= 0 && k < len(was.Listed); !listed {
			p.changes++
		} else if !revises(c, known[k]) {
			continue
		}
		p.Changes = append(p.Changes, c)
	}
	for k, c := range was.Listed {
		if !stays[k] {
			p.withdraw(c)
		}
	}
	return told
}

// isCutOff reports whether a break at the index i may only be the work of the window's old
// end, which cuts through what was there. Those readings have been searched many times.
func (e *Engine) isCutOff(c models.Change, i int, written writes) bool {
	const end = 10 // a tenth of the window
	full := len(e.Rows.Series(c.Series)) >= cmp.Or(e.Spec.Window, rows.DefaultWindow)
	return full && c.Time < written.since && end*i < len(e.t) && !e.Rows.IsFile()
}

// indexAt returns the index in e.t of a time, or of the next.
func (e *Engine) indexAt(time float64) int {
	i, _ := slices.BinarySearch(e.t, time)
	return i
}

// recognise returns for each break the index of the known change that it is, or −1.
// A change is known by its present time and by the one that it was told with. The nearest
// pairs are settled first.
func (e *Engine) recognise(found changepoint.Result, known []models.Change, told map[int]float64) []int {
	type pair struct{ found, known, at, apart int }
	var pairs []pair
	for k, c := range known {
		for _, time := range []float64{c.Time, told[c.ID]} {
			at := e.indexAt(time)
			next, _ := slices.BinarySearchFunc(found.Breaks, at, func(b changepoint.Break, at int) int { return b.Index - at })
			for j := max(next-1, 0); j < min(next+1, len(found.Breaks)); j++ {
				pairs = append(pairs, pair{j, k, at, max(at-found.Breaks[j].Index, found.Breaks[j].Index-at)})
			}
		}
	}
	slices.SortFunc(pairs, func(a, b pair) int {
		return cmp.Or(a.apart-b.apart, known[a.known].ID-known[b.known].ID, a.found-b.found)
	})
	match, taken := slices.Repeat([]int{-1}, len(found.Breaks)), make([]bool, len(known))
	for _, p := range pairs {
		if match[p.found] < 0 && !taken[p.known] && found.Explains(p.found, p.at) {
			match[p.found], taken[p.known] = p.known, true
		}
	}
	return match
}

// revises reports whether a change differs enough from its listed self to be sent again.
func revises(c, listed models.Change) bool {
	const share = 0.01 // of a size: less is far inside its own error
	return c.Time != listed.Time || c.Kind != listed.Kind || math.Abs(c.Size-listed.Size) > share*math.Abs(c.Size)
}

func (e *Engine) changeEvent(c models.Change) models.Event {
	i, _ := e.Rows.FindReading(c.Series, c.Time)
	return models.Event{
		Type: models.EventChange, ID: c.ID, Row: e.Rows.ID(e.Rows.Series(c.Series)[i]),
		Series: c.Series, Column: c.Column, Time: &c.Time, Kind: c.Kind, Change: c.Size,
	}
}
