package delta

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// Rules are a version of the way in which deltas are read. A dataset keeps those that
// it was created with, so that replaying its stream gives the same rows.
type Rules int

// The versions.
const (
	// FlatRules read flat JSON, pass over nested values, and know a few names for
	// the id and the time.
	FlatRules Rules = iota
	// DeviceRules also read nested JSON, long tables, line protocol and SenML, and
	// guess at roles.
	DeviceRules

	// CurrentRules are those of a new dataset.
	CurrentRules = DeviceRules
)

// ErrNotFlat says that a message is more than flat JSON under the plain names, and
// needs the reader of tables.
var ErrNotFlat = errors.New("the message is not flat JSON")

// A clue is what a key that has no role might mean to the reader of tables.
type clue uint8

const (
	clueID clue = 1 << iota
	clueTime
	clueMetric
	clueValue
)

// examine finds what a new key might mean beyond its role in flat JSON.
func (d *decoder) examine(k *key) error {
	switch {
	case d.rules >= DeviceRules && strings.Contains(d.spec.ID, ",") && slices.Contains(IDParts(d.spec.ID), k.name):
		return ErrNotFlat
	case k.role != roleOpen && k.role != roleOther || slices.Contains(d.spec.Ignore, k.name):
		return nil
	case d.spec.Wide || len(d.spec.Pivot) > 0:
		return ErrNotFlat
	case d.rules < DeviceRules:
		return nil
	}
	if k.name == "channel" && !d.settled && d.spec.ID == "" { // which may be part of the id
		return ErrNotFlat
	}
	name := ParseName(k.name)
	if k.role == roleOpen && !d.settled && name.counter == Surely {
		return ErrNotFlat
	}
	k.unseen = true
	if d.spec.ID == "" && name.DeviceRank() >= 0 {
		k.clues |= clueID
	}
	if d.spec.Time == "" && name.StampRank() >= 0 {
		k.clues |= clueTime
	}
	if name.Metric() != Never || k.name == "n" || k.name == "bn" { // the latter are SenML's
		k.clues |= clueMetric
	}
	if name.IsValue() || k.name == "bn" {
		k.clues |= clueValue
	}
	return nil
}

// weigh adds the clues of a key that is not yet a column to its reading.
func (d *decoder) weigh(r *reading, k *key, t *token) error {
	switch t.kind {
	case kindNested:
		if !slices.Contains(d.spec.Ignore, k.name) {
			return ErrNotFlat
		}
	case kindNumber:
		r.clues |= k.clues & (clueTime | clueValue)
		if k.role == roleOpen && k.clues&clueTime != 0 && !d.settled {
			return ErrNotFlat
		}
	case kindText:
		if k.unseen {
			k.unseen = false
			if k.role == roleOpen && !d.settled && mayBeValue(t.text) {
				return ErrNotFlat
			}
			if d.spec.Time == "" && mayBeDate(t.text) {
				k.clues |= clueTime
			}
		}
		r.clues |= k.clues
	case kindNull, kindBool:
	}
	return nil
}

// wantsTable reports whether the clues of a whole reading could change its meaning.
func (r *reading) wantsTable() bool {
	const long = clueMetric | clueValue
	return r.clues&clueID != 0 && r.id == nil || r.clues&clueTime != 0 && r.timeRank == 0 || r.clues&long == long
}

// needsClock reports whether the spec or the rules may read a stamp otherwise than ParseTime does.
func (d *decoder) needsClock(k *key, t *token) bool {
	switch {
	case d.spec.TimeZone != "" && t.kind == kindText && !HasZone(string(t.text)):
		return true
	case d.spec.Dates != "" && t.kind == kindText && numericDate.Match(t.text):
		return true
	case len(t.text) > len(compactLayout) || len(t.text) < len("20060102") || t.text[0] > '2' || d.spec.Dates == models.DatesNone:
		return false
	}
	if _, ok := ParseCompact(string(t.text)); !ok {
		return false
	}
	return d.spec.Dates == models.DatesCompact || d.rules >= DeviceRules && (t.kind == kindText || ParseName(k.name).SaysDate())
}

// mayBeValue reports whether text might be a number, with or without a unit, or no value.
func mayBeValue(text []byte) bool {
	return text[0]-'0' <= 9 || text[0] == '-' || text[0] == '+' || text[0] == '.' || NoValue(string(text))
}

func mayBeDate(text []byte) bool {
	if len(text) < len("1/2/2006") || len(text) > 40 {
		return false
	}
	year := text[0]-'0' <= 9 && text[3]-'0' <= 9 && text[4] == text[7] && strings.IndexByte("-/.", text[4]) >= 0
	return year || slices.Contains(text, ':') && slices.Contains(text, ' ') || text[0]-'0' <= 9 && numericDate.Match(text)
}

// NoValue reports whether a cell is one of the spellings of no value.
func NoValue(cell string) bool {
	var lower [len("unavailable")]byte // strings.ToLower would allocate for each cell of text
	if len(cell) > len(lower) {
		return false
	}
	for i := range len(cell) {
		lower[i] = cell[i]
		if cell[i]-'A' < 26 {
			lower[i] += 'a' - 'A'
		}
	}
	switch string(lower[:len(cell)]) {
	case "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null", "(null)", "none", "nil", "missing",
		`\n`, "?", ".", "-", "--", "---", "–", "—", "unavailable", "unknown", "undefined", "no data":
		return true
	}
	return false
}

// Sentinels are the values that a spec lists as missing.
type Sentinels struct {
	Numbers []float64
	Words   []string
}

// SentinelsOf returns the sentinels of a spec.
func SentinelsOf(spec models.Spec) (s Sentinels) {
	for _, sentinel := range spec.Missing {
		if v, ok := sentinel.Number(); ok {
			s.Numbers = append(s.Numbers, v)
		} else {
			s.Words = append(s.Words, string(sentinel))
		}
	}
	return s
}

// HasWord reports whether text is a sentinel, in any letter case.
func (s *Sentinels) HasWord(text string) bool {
	return slices.ContainsFunc(s.Words, func(word string) bool { return strings.EqualFold(word, text) })
}

// Blank empties the cells that hold a sentinel.
func (s *Sentinels) Blank(cells []float64) {
	for _, sentinel := range s.Numbers {
		for k, v := range cells {
			if v == sentinel {
				cells[k] = math.NaN()
			}
		}
	}
}
