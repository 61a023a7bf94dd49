package dataset

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func (d *Dataset) checkFrame(b *delta.Batch, features []string) error {
	s := d.rows
	if f, g := s.frame, b.Grid; f != nil && *f != models.Frame(*g) {
		return models.Invalidf("the frame is %d × %d pixels, and this dataset's frames are %d × %d", g.Width, g.Height, f.Width, f.Height)
	}
	if d.isSeries() && d.spec.Graph != "" {
		return models.Invalidf("the message is a frame, and a trend with graph chain takes readings: leave graph out")
	}
	if s.frame == nil && s.rows+s.incomplete > 0 {
		return models.Invalidf("the message is a frame, and this dataset holds readings: send frames to a dataset of their own")
	}
	if err := validateForFrames(d.spec, d.links); err != nil {
		return err
	}
	for _, name := range slices.Concat(features, delta.Carried(d.spec)) {
		if !slices.Contains(b.Columns, name) {
			return models.Invalidf("a frame has the columns %q, and this dataset needs %q", b.Columns, name)
		}
	}
	return nil
}

// validateForFrames refuses the keys that mean nothing on the grid that frames imply.
func validateForFrames(spec models.Spec, links []models.Link) error {
	if spec.Graph != "" || len(links) > 0 {
		return nil
	}
	spec.Graph = models.GraphGrid
	if err := spec.Validate(); err != nil {
		return fmt.Errorf("an image's graph is grid by default: %w", err)
	}
	return nil
}

// applyFrame writes each block to its slot. Ids are made and looked up for the
// first frame only.
func (d *Dataset) applyFrame(b *delta.Batch, from []int) {
	s := d.rows
	if s.frame == nil {
		s.frame, s.series = new(models.Frame(*b.Grid)), nil
		if d.engine != nil { // it was made for readings, all since deleted
			d.engine, d.owed = nil, drift.ReasonRows
		}
	}
	if s.blocks == nil {
		s.blocks = make([]int32, b.Len)
		for i := range s.blocks {
			s.blocks[i] = s.slot(strconv.Itoa(i/b.Grid.Cols) + "," + strconv.Itoa(i%b.Grid.Cols))
		}
	}
	for i, slot := range s.blocks {
		d.write(slot, b.Values[i*len(b.Columns):], from, delta.Set)
	}
}
