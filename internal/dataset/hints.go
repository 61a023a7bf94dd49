package dataset

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/models"
)

const (
	// wildRatio is how many times one column's deviation must exceed another's.
	wildRatio = 50
	// hintRows is the fewest rows whose deviations mean something.
	hintRows = 10

	scaleHintStart = "the columns differ wildly in scale"
)

// hints returns the advice to add to the next model's notes. It visits the rows
// only when many of them or the spec changed, or the version has doubled, and
// otherwise repeats the published model's.
func (d *Dataset) hints() []string {
	s, last := d.rows, &d.view.head
	// A trend fits each column by itself, and a frame's columns share a unit.
	if d.spec.Scale != "" || d.spec.Task == models.TaskTrend || s.frame != nil || s.rows < hintRows {
		return nil
	}
	if d.owed == ReasonSpec || 8*len(s.touched) >= s.rows || bits.OnesCount64(last.Version) <= 1 {
		return d.scaleHint()
	}
	if at := slices.IndexFunc(last.Notes, func(note string) bool { return strings.HasPrefix(note, scaleHintStart) }); at >= 0 {
		return []string{last.Notes[at]}
	}
	return nil
}

// scaleHint compares the columns that distances are measured in. It quotes no
// figure, so that a watcher is not told again whenever the figure moves.
func (d *Dataset) scaleHint() []string {
	s := d.rows
	_, deviation := s.moments()
	sets := [][]string{d.spec.Position}
	if d.spec.Task != models.TaskRegress || len(d.spec.Position) == 0 {
		sets = append(sets, s.features())
	}
	for _, names := range sets {
		wide, narrow := none, none
		for c, name := range s.columns {
			if deviation[c] == 0 || !slices.Contains(names, name) {
				continue
			}
			if wide == none || deviation[c] > deviation[wide] {
				wide = c
			}
			if narrow == none || deviation[c] < deviation[narrow] {
				narrow = c
			}
		}
		if wide != none && deviation[wide] > wildRatio*deviation[narrow] {
			return []string{fmt.Sprintf("%s: %q varies over %d times as much as %q, and drowns it out. Set scale to standard to weigh them alike, or to none if this is meant",
				scaleHintStart, s.columns[wide], wildRatio, s.columns[narrow])}
		}
	}
	return nil
}
