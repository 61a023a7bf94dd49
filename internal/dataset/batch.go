package dataset

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// SolveBatch solves the readings of one file, by the same steps as a live
// dataset. The model lists the rows in the order in which they first appear.
func SolveBatch(ctx context.Context, spec models.Spec, links []models.Link, b *delta.Batch) (*models.Model, error) {
	d, err := loadFile(spec, links, b)
	if err != nil {
		return nil, err
	}
	s := d.rows
	leftOut := d.leftOut()
	d.once, s.index = true, nil
	sol, err := d.solve(ctx)
	if err != nil {
		return nil, err
	}
	sol.head.ChosenAt = 0
	sol.head.Notes = slices.Concat(sol.head.Notes, leftOut)
	d.view.publish(sol, s)
	return d.fileModel(), nil
}

// loadFile returns a dataset of a file's readings, which has rows to solve.
func loadFile(spec models.Spec, links []models.Link, b *delta.Batch) (*Dataset, error) {
	d, err := New("", spec, links)
	if err != nil {
		return nil, err
	}
	s := d.rows
	s.keepAll, s.index = true, make(map[string]int32, b.Len)
	if err := d.apply(b); err != nil {
		return nil, err
	}
	switch {
	case s.rows == 0 && s.incomplete > 0:
		return nil, models.Invalidf("no row has a value in every column: %s", s.firstGap())
	case s.rows == 0:
		return nil, models.Invalidf("there are no rows to solve")
	}
	return d, nil
}

// leftOut tells of the parts of a file that have no bearing on its model.
func (d *Dataset) leftOut() (notes []string) {
	s := d.rows
	if s.incomplete > 0 {
		notes = append(notes, fmt.Sprintf("rows left out for lack of a value: %d (%s)", s.incomplete, s.firstGap()))
	}
	if repeats := d.repeats(); repeats > 0 {
		notes = append(notes, fmt.Sprintf("lines that repeat a time stamp of their series, and correct its reading: %d", repeats))
	}
	if d.counts.Late > 0 && d.isSeries() {
		notes = append(notes, fmt.Sprintf("readings left out as older than a full window: %d", d.counts.Late))
	} else if d.counts.Late > 0 {
		notes = append(notes, fmt.Sprintf("readings left out as older than an earlier one of their row: %d", d.counts.Late))
	}
	var loose int
	var example string
	for _, link := range d.links {
		for _, id := range []string{link.From, link.To} {
			if slot, ok := s.index[id]; !ok || !s.states[slot].has(complete) {
				loose, example = loose+1, id
				break
			}
		}
	}
	if loose > 0 {
		notes = append(notes, fmt.Sprintf("edges left out for naming no row: %d (such as %q)", loose, example))
	}
	return notes
}

// firstGap names an empty cell of an incomplete row.
func (s *store) firstGap() string {
	slot := slices.IndexFunc(s.states, func(st state) bool { return st&(present|complete) == present })
	column := slices.IndexFunc(s.row(int32(slot)), math.IsNaN)
	return fmt.Sprintf("row %q has no %q", s.ids[slot], s.columns[column])
}
