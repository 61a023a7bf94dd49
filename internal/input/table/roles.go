package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// roles says what each column of a sheet is for. An index of −1 is no column.
type roles struct {
	id, time, op int
	date         int      // holds the day, where time holds only the time of day
	names        []string // the batch's columns
	values       []int    // where each of those is in the sheet
	leftOut      []int    // not numeric so far
	unasked      []int    // not among the spec's columns
	absent       []string // named by the spec, and not in the sheet
}

// keyRoles finds the id, time and op, and returns which columns are spoken for.
func keyRoles(s *sheet, spec models.Spec) (roles, []bool) {
	var r roles
	taken := make([]bool, len(s.columns))
	take := func(i int) int {
		if i >= 0 {
			taken[i] = true
		}
		return i
	}
	for _, name := range askedNames(spec) {
		if take(s.find(name)) < 0 {
			r.absent = append(r.absent, name)
		}
	}
	pick := func(name string, rank func(string) int) int {
		if name != "" {
			return s.find(name)
		}
		best := -1
		for i, c := range s.columns {
			if n := rank(c.name); n >= 0 && !taken[i] && (best < 0 || n < rank(s.columns[best].name)) {
				best = i
			}
		}
		return take(best)
	}
	named := func(want string) func(string) int {
		return func(name string) int { return slices.Index([]string{want}, strings.ToLower(name)) }
	}
	r.id, r.time, r.op, r.date = pick(spec.ID, delta.IDRank), pick(spec.Time, delta.TimeRank), pick("", named("op")), -1
	if r.time >= 0 && isTimeOfDay(s.columns[r.time].example) {
		r.date = pick("", named("date"))
	}
	return r, taken
}

func isTimeOfDay(cell string) bool {
	_, dated, err := delta.ParseTime(cell)
	return err == nil && !dated && strings.Contains(cell, ":")
}

func askedNames(spec models.Spec) []string {
	names := slices.Concat([]string{spec.ID, spec.Time}, spec.Columns, delta.Carried(spec), spec.Ignore)
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// assign gives every column its role, by the spec and the cells seen so far.
func assign(s *sheet, spec models.Spec) roles {
	r, taken := keyRoles(s, spec)
	for i, c := range s.columns {
		switch {
		case taken[i]:
		case len(spec.Columns) > 0 || i == 0 && c.unnamed && s.header != nil: // the latter is a row index
			r.unasked = append(r.unasked, i)
		case c.numeric():
			r.names, r.values = append(r.names, c.name), append(r.values, i)
		default:
			r.leftOut = append(r.leftOut, i)
		}
	}
	for _, name := range slices.Concat(spec.Columns, delta.Carried(spec)) {
		if !slices.Contains(r.names, name) {
			r.names, r.values = append(r.names, name), append(r.values, s.find(name))
		}
	}
	return r
}

// check refuses roles that cannot be what the user meant. A part of a stream
// may carry only some of a dataset's columns; a whole table must have them all.
func (r roles) check(s *sheet, spec models.Spec, whole bool) error {
	for _, name := range r.absent {
		// With columns to spare, a missing one is more likely misspelt.
		misspelt := s.keys == nil && len(r.unasked) > 0 && !slices.Contains(spec.Ignore, name)
		if whole || misspelt || name == spec.ID {
			return models.Invalidf("there is no column %q; the columns are %s", name, s.list(nil))
		}
	}
	uses := map[string]int{}
	for _, c := range s.columns {
		uses[c.name]++
	}
	for _, i := range append([]int{r.id, r.time, r.op}, r.values...) {
		if i >= 0 && uses[s.columns[i].name] > 1 {
			return models.Invalidf("two columns are named %q; rename one", s.columns[i].name)
		}
	}
	if r.op >= 0 && !whole || slices.ContainsFunc(r.values, func(i int) bool { return i >= 0 }) {
		return nil
	}
	for _, i := range r.leftOut {
		if c := s.columns[i]; c.texts > 0 {
			return models.Invalidf("no numeric column to use: line %d, column %q holds %.40q", c.exampleLine, c.name, c.example)
		}
	}
	return models.Invalidf("no numeric column to use among %s", s.list(nil))
}

func (r roles) notes(s *sheet, spec models.Spec) []string {
	var notes []string
	// A "device" might be a category, whose rows would then overwrite each other.
	if r.id >= 0 && spec.ID == "" && delta.IDRank(s.columns[r.id].name) > 0 {
		notes = append(notes, fmt.Sprintf("took column %q as the id", s.columns[r.id].name))
	}
	var texts, empty, unasked []int
	for _, i := range r.leftOut {
		if c := s.columns[i]; c.texts > 0 {
			texts = append(texts, i)
		} else if !c.unnamed {
			empty = append(empty, i)
		}
	}
	for _, i := range r.unasked {
		if c := s.columns[i]; !c.unnamed || c.numbers+c.texts > 0 {
			unasked = append(unasked, i)
		}
	}
	for _, group := range []struct {
		why     string
		columns []int
	}{{"left out as not numeric", texts}, {"left out as empty", empty}, {"left out", unasked}} {
		if len(group.columns) > 0 {
			notes = append(notes, group.why+": "+s.list(group.columns))
		}
	}
	for _, name := range r.absent {
		notes = append(notes, fmt.Sprintf("there is no column %q", name))
	}
	return notes
}

// list quotes the names of some columns, or of all if columns is nil.
func (s *sheet) list(columns []int) string {
	const most = 30
	var names []string
	for i, c := range s.columns {
		if _, ok := slices.BinarySearch(columns, i); ok || columns == nil {
			names = append(names, fmt.Sprintf("%.60q", c.name))
		}
	}
	if len(names) > most {
		names = append(names[:most], fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(names, ", ")
}
