package table

import (
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

const (
	// The sample that guesses are made from is small enough to cost a large table nothing.
	sampleRows, sampleCells = 2000, 50_000
	// A pipe is waited on for so many rows for its first number.
	patientRows = 100
)

// study learns the shape, the columns and the notation from the rows ahead.
func (r *Reader) study(whole bool) error {
	s := r.sheet
	s.sentinels = &r.sentinels
	if err := r.survey(); err != nil {
		return err
	}
	if len(r.sample) == 0 {
		r.roles, r.known = r.assign(), len(s.columns)
		return nil
	}
	guessing := r.rules >= delta.DeviceRules
	if guessing {
		r.guessKeys()
	}
	long, err := r.findPivot()
	if err != nil {
		return err
	}
	if long && guessing {
		r.guessKeys() // the column of names may have stood for the id
	}
	if long || len(r.guesses.id) > 0 && s.keys == nil || r.guesses.time >= 0 && !r.message {
		if err := r.survey(); err != nil {
			return err
		}
	}
	if guessing {
		r.separate()
	}
	r.roles, r.known = r.assign(), len(s.columns)
	if guessing {
		r.setClock()
		r.advise()
	}
	// A JSON key or a metric may first appear anywhere, so Read checks those at the end.
	return r.check(whole && !s.grows())
}

// survey tallies the cells of the rows ahead, and keeps the first as the sample.
func (r *Reader) survey() error {
	s := r.sheet
	for i := range s.columns {
		s.columns[i].tallies = tallies{}
	}
	r.notation = notation{point: s.keys != nil && !s.isFlux(), semicolons: s.delimiter() == ';'}
	r.sample, r.whole = nil, true
	var keys roles
	var ignored []bool
	var rows, cells int
	var valued bool
	visit := func(row []string) error {
		rows++
		if r.message && rows*len(s.columns) > r.cells {
			return models.Invalidf("%v", delta.TooManyCells(r.cells))
		}
		if r.message && len(s.columns) > delta.MaxKeys {
			return models.Invalidf("the message has more than %d keys: send smaller messages", delta.MaxKeys)
		}
		if rows <= sampleRows && cells < sampleCells {
			r.sample, cells = append(r.sample, slices.Clone(row)), cells+len(row)
		} else {
			r.whole = false
		}
		// The first columns hold the keys; to look again at each new one would take quadratic time.
		if len(ignored) != len(s.columns) && (ignored == nil || len(s.columns) <= maxCandidates) {
			keys, ignored = r.keyRoles(), nil
		}
		for i := len(ignored); i < len(s.columns); i++ {
			ignored = append(ignored, slices.Contains(keys.id, i) || containsFold(r.spec.Ignore, s.columns[i].name))
		}
		for i, cell := range row {
			k, shown := r.tally(i, cell)
			if !ignored[i] {
				r.notation.learn(shown)
				valued = valued || i != keys.time && (s.columns[i].numeric() || i == keys.op && cell != "")
			}
			if k == text && (i == keys.time || i == keys.date || keys.time >= 0 && s.columns[i].isTime()) {
				r.clock.learn(cell)
			}
		}
		return nil
	}
	unsettled := func() bool {
		empty := func(i int) bool { c := s.columns[i]; return c.numbers+c.texts == 0 && (!c.unnamed || s.header == nil) }
		return r.notation.unsettled() || r.clock.unsettled() || slices.ContainsFunc(r.assign().leftOut, empty)
	}
	err := s.study(visit, func() bool { return valued || rows >= patientRows || rows > 0 && !r.src.live }, unsettled)
	r.whole = r.whole && s.at.eof
	return err
}

// tally counts a cell of a column, and returns its kind and what it shows of the notation.
func (r *Reader) tally(col int, cell string) (kind, notation) {
	c := &r.sheet.columns[col]
	v, shown, err := r.notation.read(cell)
	k := kindFrom(v, err)
	c.tally(k, cell, r.sheet.rec.line)
	if k == text && r.rules >= delta.DeviceRules {
		if digits, unit, ok := cutUnit(cell); ok {
			c.unit.tally(unit)
			_, shown, _ = r.notation.read(digits)
		}
	}
	return k, shown
}

// setClock readies the clock for what the time's column shows.
func (r *Reader) setClock() {
	col := r.roles.time
	if col < 0 {
		return
	}
	c := &r.sheet.columns[col]
	r.clock.compact = r.clock.compact || c.numbers > 0 && r.isCompact(col, true)
	if r.message {
		for _, cell := range r.cellsOf(col) {
			r.clock.learn(cell)
		}
	} else if m := headerZone.FindStringSubmatch(c.name); m != nil && r.clock.zone == nil {
		r.clock.zone = models.Spec{TimeZone: m[1]}.Location()
		r.guess("took the times to be at UTC%s, as their header says; --time-zone names another zone", m[1])
	}
}
