package dataset

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/engine/tasks"
)

const (
	// wildRatio is how many times one column's deviation must exceed another's.
	wildRatio = 50
	// hintRows is the fewest rows whose deviations mean something.
	hintRows = 10
	// rowsPerChange is how many rows a changed one pays for visiting.
	rowsPerChange = 8

	scaleHintStart = "the columns differ wildly in scale"
)

// hints returns the advice to add to the next model's notes. It visits the rows
// only when many of them or the spec changed, or the version has doubled, and
// otherwise repeats the published model's.
func (d *Dataset) hints() []string {
	s, last := d.rows, d.model.Head()
	compared := tasks.For(d.resolved()).Compared
	// A frame's columns share a unit.
	if d.spec.Scale != "" || compared == nil || s.Frame() != nil || s.Len() < hintRows {
		return nil
	}
	if d.owed == drift.ReasonSpec || rowsPerChange*len(s.Touched()) >= s.Len() || bits.OnesCount64(last.Version) <= 1 {
		return d.scaleHint(compared(d.spec, s.Features()))
	}
	if at := slices.IndexFunc(last.Notes, func(note string) bool { return strings.HasPrefix(note, scaleHintStart) }); at >= 0 {
		return []string{last.Notes[at]}
	}
	return nil
}

// scaleHint compares the columns that distances are measured in. It quotes no
// figure, so that a watcher is not told again whenever the figure moves.
func (d *Dataset) scaleHint(sets [][]string) []string {
	s := d.rows
	_, deviation := s.Moments()
	for _, names := range sets {
		wide, narrow := -1, -1
		for c, name := range s.Columns() {
			if deviation[c] == 0 || !slices.Contains(names, name) {
				continue
			}
			if wide < 0 || deviation[c] > deviation[wide] {
				wide = c
			}
			if narrow < 0 || deviation[c] < deviation[narrow] {
				narrow = c
			}
		}
		if wide >= 0 && deviation[wide] > wildRatio*deviation[narrow] {
			return []string{fmt.Sprintf("%s: %q varies over %d times as much as %q, and drowns it out. Set scale to standard to weigh them alike, or to none if this is meant",
				scaleHintStart, s.Columns()[wide], wildRatio, s.Columns()[narrow])}
		}
	}
	return nil
}
