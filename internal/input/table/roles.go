package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// idSeparator stands between the parts of an id of several columns.
const idSeparator = "/"

// roles says what each column of a sheet is for. An index of −1 is no column.
type roles struct {
	id, spare []int // the parts of the id, and of the one for rows that lack it
	time, op  int
	date      int    // holds the day, where time holds only the time of day
	taken     []bool // the columns that are keys, or named by the spec

	names       []string // the batch's columns
	values      []int    // where each of those is in the sheet
	nested      []string // those of them that are nested
	leftOut     []int    // not numeric so far
	unasked     []int    // not among the spec's columns
	counters    []int
	bookkeeping []int    // of the network or the agent that carried the readings
	absent      []string // named by the spec, and not in the sheet
}

// keyRoles finds the id, time and op.
func (r *Reader) keyRoles() roles {
	s, spec := r.sheet, &r.spec
	keys := roles{taken: make([]bool, len(s.columns)), spare: r.guesses.spare}
	take := func(i int) int {
		if i >= 0 {
			keys.taken[i] = true
		}
		return i
	}
	id := []string{spec.ID}
	if s.find(spec.ID) < 0 {
		id = delta.IDParts(spec.ID)
	}
	for _, name := range slices.Concat(id, []string{spec.Time}, spec.Columns, delta.Carried(*spec), spec.Ignore) {
		if name != "" && take(s.find(name)) < 0 {
			keys.absent = append(keys.absent, name)
		}
	}
	pick := func(rank func(string) int) int {
		best, bestRank := -1, 0
		for i := range s.columns {
			if keys.taken[i] || s.columns[i].traits&(spent|metric) != 0 {
				continue
			}
			if n := rank(s.columns[i].name); n >= 0 && (best < 0 || n < bestRank) {
				best, bestRank = i, n
			}
		}
		return take(best)
	}
	named := func(want string) func(string) int {
		return func(name string) int { return slices.Index([]string{want}, strings.ToLower(name)) }
	}

	switch {
	case len(r.guesses.id) > 0:
		keys.id = slices.Clone(r.guesses.id)
	case spec.ID == "":
		keys.id = []int{pick(delta.IDRank)}
	default:
		for _, name := range id {
			keys.id = append(keys.id, s.find(name))
		}
		if r.message && slices.Max(keys.id) < 0 { // the plain names hold in any delta
			keys.id = []int{pick(named("id"))}
		}
	}
	keys.id = slices.DeleteFunc(keys.id, func(i int) bool { return take(i) < 0 })

	switch {
	case r.guesses.time >= 0:
		keys.time = take(r.guesses.time)
	case spec.Time == "":
		keys.time = pick(delta.TimeRank)
	case r.message && s.find(spec.Time) < 0:
		keys.time = pick(named("time"))
	default:
		keys.time = s.find(spec.Time)
	}
	keys.op, keys.date = pick(named("op")), take(r.guesses.date)
	if keys.date < 0 && keys.time >= 0 && isTimeOfDay(s.columns[keys.time].example) {
		keys.date = pick(named("date"))
	}
	return keys
}

// idOf returns the id in a row, or "" if there is none.
func (r *roles) idOf(cells []string) string {
	if len(r.id) == 1 && r.spare == nil {
		return cellAt(cells, r.id[0])
	}
	join := func(columns []int) string {
		var parts []string
		for _, i := range columns {
			if cell := cellAt(cells, i); cell != "" {
				parts = append(parts, cell)
			}
		}
		return strings.Join(parts, idSeparator)
	}
	if id := join(r.id); id != "" {
		return id
	}
	return join(r.spare)
}

func isTimeOfDay(cell string) bool {
	if colon := strings.IndexByte(cell, ':'); colon < 1 || colon > len("15") {
		return false
	}
	_, dated, err := delta.ParseTime(cell)
	return err == nil && !dated
}

func askedNames(spec models.Spec) []string {
	names := slices.Concat([]string{spec.ID, spec.Time}, delta.IDParts(spec.ID), spec.Columns, delta.Carried(spec), spec.Ignore)
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// assign gives every column its role, by the spec and the cells seen so far.
func (r *Reader) assign() roles {
	s, spec, ro := r.sheet, &r.spec, r.keyRoles()
	guessing := r.rules >= delta.DeviceRules && len(spec.Columns) == 0
	var body string
	if guessing {
		body = s.body()
	}
	for i := range s.columns {
		switch c := &s.columns[i]; {
		case ro.taken[i] || c.traits&spent != 0:
		case len(spec.Columns) > 0 || i == 0 && c.unnamed && s.header != nil: // the latter is a row index
			ro.unasked = append(ro.unasked, i)
		case !c.numeric():
			ro.leftOut = append(ro.leftOut, i)
		case guessing && r.isCounter(i, ro):
			ro.counters = append(ro.counters, i)
		case guessing && c.isBookkeeping(body):
			ro.bookkeeping = append(ro.bookkeeping, i)
		default:
			ro.values = append(ro.values, i)
		}
	}
	// A count that is all there is must be what was measured.
	if len(ro.values) == 0 && len(ro.counters) == 1 && len(ro.bookkeeping) == 0 && !r.src.live {
		ro.values, ro.counters = ro.counters, nil
	}
	isNested := func(i int) bool { return s.columns[i].traits&nested != 0 }
	if r.flatFirst && !every(ro.values, isNested) {
		ro.values = slices.DeleteFunc(ro.values, isNested)
	}
	ro.names = s.names(ro.values)
	for _, i := range ro.values {
		if isNested(i) {
			ro.nested = append(ro.nested, s.columns[i].name)
		}
	}
	for _, name := range slices.Concat(spec.Columns, delta.Carried(*spec)) {
		if !slices.Contains(ro.names, name) {
			ro.names, ro.values = append(ro.names, name), append(ro.values, s.find(name))
		}
	}
	return ro
}

// nearMiss says that a column of numbers which the dataset does not have is one letter off
// from a name, and not just in a digit, as "temp2" is from "temp1".
func (r *Reader) nearMiss(name string) bool {
	const digits = "0123456789"
	return slices.ContainsFunc(r.roles.unasked, func(i int) bool {
		c := r.sheet.columns[i]
		return c.numbers > 0 && len(c.name) > 1 && len(c.name) <= len(name)+1 &&
			levenshtein.ComputeDistance(strings.TrimRight(c.name, digits), strings.TrimRight(name, digits)) == 1
	})
}

// check refuses roles that cannot be what the user meant. A part of a stream
// may carry only some of a dataset's columns; a whole table must have them all.
func (r *Reader) check(whole bool) error {
	s, ro := r.sheet, &r.roles
	for _, name := range ro.absent {
		// With columns to spare, a missing one is more likely misspelt.
		misspelt := !s.grows() && !r.settled && len(ro.unasked) > 0 && !slices.Contains(r.spec.Ignore, name)
		misspelt = misspelt || r.settled && r.nearMiss(name)
		isID := slices.Contains(delta.IDParts(r.spec.ID), name) && r.id == "" && (len(ro.id) == 0 || s.keys == nil)
		if whole || misspelt || isID {
			return models.Invalidf("there is no column %q; the columns are %s", name, s.list(nil))
		}
	}
	uses := map[string]int{}
	for _, c := range s.columns {
		uses[c.name]++
	}
	for _, i := range slices.Concat(ro.id, []int{ro.time, ro.op}, ro.values) {
		if i >= 0 && uses[s.columns[i].name] > 1 {
			return models.Invalidf("two columns are named %q; rename one", s.columns[i].name)
		}
	}
	if ro.op >= 0 && !whole || slices.ContainsFunc(ro.values, func(i int) bool { return i >= 0 }) {
		return nil
	}
	switch {
	case r.message && len(r.spec.Columns) > 0:
		return models.Invalidf("no known key: the columns are %.200q, and the message has %s; --columns names the features", strings.Join(ro.names, ", "), s.list(nil))
	case !r.message && !whole && s.grows() && len(r.spec.Columns) > 0 && !s.at.eof: // they may be still to come
		return nil
	case len(ro.counters)+len(ro.bookkeeping) > 0:
		return models.Invalidf("no measurement to use: %s tell only of the message; --columns takes them all the same", s.list(slices.Sorted(slices.Values(slices.Concat(ro.counters, ro.bookkeeping)))))
	}
	for _, i := range ro.leftOut {
		if c := s.columns[i]; c.texts > 0 {
			return models.Invalidf("no numeric column to use: line %d, column %q holds %.40q", c.exampleLine, c.name, c.example)
		}
	}
	return models.Invalidf("no numeric column to use among %s", s.list(nil))
}

// guessed tells what was guessed of the features.
func (r *roles) guessed(s *sheet) (notes []string) {
	if len(r.counters) > 0 {
		notes = append(notes, "left out as a counter: "+s.list(r.counters)+"; --columns names the features")
	}
	if len(r.bookkeeping) > 0 {
		notes = append(notes, "left out as telling of the message or its sender: "+s.list(r.bookkeeping)+"; --columns names the features")
	}
	for _, i := range r.values {
		if i >= 0 && s.columns[i].hasUnit() {
			notes = append(notes, fmt.Sprintf("read %.60q as numbers in %q; --ignore leaves it out", s.columns[i].name, s.columns[i].unit.name))
		}
	}
	return notes
}

func (r *roles) notes(s *sheet, spec models.Spec) []string {
	var notes []string
	// A "device" might be a category, whose rows would then overwrite each other.
	if len(r.id) == 1 && spec.ID == "" && delta.IDRank(s.columns[r.id[0]].name) > 0 {
		notes = append(notes, fmt.Sprintf("took column %q as the id", s.columns[r.id[0]].name))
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

func (s *sheet) names(columns []int) (names []string) {
	for _, i := range columns {
		names = append(names, s.columns[i].name)
	}
	return names
}
