package dataset

import (
	"context"
	"fmt"
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// SolveBatch solves the readings of one file, by the same steps as a live
// dataset. The model lists the rows in the order in which they first appear.
func SolveBatch(ctx context.Context, spec models.Spec, links []models.Link, b *delta.Batch) (*models.Model, error) {
	d, err := solveFile(ctx, spec, links, b)
	if err != nil {
		return nil, err
	}
	return d.fileModel(), nil
}

// solveFile returns a dataset of a file's readings, with its one model published.
func solveFile(ctx context.Context, spec models.Spec, links []models.Link, b *delta.Batch) (*Dataset, error) {
	d, err := loadFile(spec, links, b)
	if err != nil {
		return nil, err
	}
	leftOut := d.leftOut()
	d.once = true
	d.rows.DropIndex()
	sol, err := d.solve(ctx)
	if err != nil {
		return nil, err
	}
	sol.Head.ChosenAt = 0
	sol.Head.Notes = slices.Concat(sol.Head.Notes, leftOut)
	d.model.Publish(sol, &d.rows.Table)
	return d, nil
}

// FileReadings returns the rows that SolveBatch would solve.
func FileReadings(spec models.Spec, links []models.Link, b *delta.Batch) (*models.Readings, error) {
	d, err := loadFile(spec, links, b)
	if err != nil {
		return nil, err
	}
	r := d.Readings()
	if b.Image != nil {
		r.Picture = d.Picture()
	}
	return r, nil
}

// fileModel returns the published model with its rows in the file's order.
func (d *Dataset) fileModel() *models.Model { return d.model.Snapshot(&d.rows.Table, d.rows.FileOrder) }

// loadFile returns a dataset of a file's readings, which has rows to solve.
func loadFile(spec models.Spec, links []models.Link, b *delta.Batch) (*Dataset, error) {
	d, err := New("", spec, links)
	if err != nil {
		return nil, err
	}
	s := d.rows
	s.HoldFile(b.Len)
	if err := d.apply(b); err != nil {
		return nil, err
	}
	switch {
	case s.Len() == 0 && s.Counts().Incomplete > 0:
		return nil, models.Invalidf("no row has a value in every column: %s", s.FirstGap())
	case s.Len() == 0:
		return nil, models.Invalidf("there are no rows to solve")
	}
	return d, nil
}

// leftOut tells of the parts of a file that have no bearing on its model.
func (d *Dataset) leftOut() (notes []string) {
	notes = d.rows.LeftOut()
	var dangling int
	var example string
	for _, link := range d.links {
		for _, id := range []string{link.From, link.To} {
			if slot, ok := d.rows.Find(id); !ok || !d.rows.Complete(slot) {
				dangling, example = dangling+1, id
				break
			}
		}
	}
	if dangling > 0 {
		notes = append(notes, fmt.Sprintf("edges left out for naming no row: %d (such as %q)", dangling, example))
	}
	return notes
}
