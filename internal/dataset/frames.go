package dataset

import (
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine/tasks"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/models"
)

func (d *Dataset) decodeFrame(payload []byte) (*delta.Batch, error) {
	spec := d.spec.WithDefaults()
	switch {
	case spec.HalfLife != "":
		return frame.DecodeQuickly(payload, spec.Block, spec.Color)
	case d.rules == delta.FlatRules: // a replay must give the rows that it gave
		return frame.DecodeUnturned(payload, spec.Block, spec.Color)
	}
	return frame.Decode(payload, spec.Block, spec.Color)
}

// columnsFrom returns the columns that a batch gives the rows.
func (d *Dataset) columnsFrom(b *delta.Batch) []string {
	if b.Grid != nil && d.spec.HalfLife != "" {
		return []string{rows.Difference}
	}
	return b.Columns
}

func (d *Dataset) checkFrame(b *delta.Batch, features []string) error {
	if err := validateForFrames(d.spec, d.links); err != nil {
		return err
	}
	columns := d.columnsFrom(b)
	for _, name := range slices.Concat(features, delta.Carried(d.spec)) {
		if !slices.Contains(columns, name) {
			return models.Invalidf("a frame has the columns %q, and this dataset needs %q", columns, name)
		}
	}
	return nil
}

// checkInput refuses a frame, or readings, that a resolved spec has no use for.
func checkInput(spec models.Spec, isFrame, framed bool) error {
	if isFrame {
		return checkForFrames(spec)
	}
	return checkForReadings(spec, framed)
}

// checkForFrames refuses a resolved spec that frames cannot have.
func checkForFrames(spec models.Spec) error {
	if spec.HalfLife != "" && spec.Graph != models.GraphGrid {
		return models.Invalidf("frames with half_life need graph grid, not %s: leave graph and edges out", spec.Graph)
	}
	if check := tasks.For(spec).CheckSpec; check != nil {
		return check(spec)
	}
	return nil
}

// checkForReadings refuses a resolved spec that only frames can have.
func checkForReadings(spec models.Spec, framed bool) error {
	switch {
	case spec.HalfLife != "" && spec.Graph == models.GraphGrid:
		return models.Invalidf("with half_life, a grid takes only frames: send readings to a dataset of their own")
	case spec.Updates == models.UpdatesSmall && !framed:
		return models.Invalidf("small updates are for frames, and these are readings: leave updates out")
	}
	return nil
}

// following says that a frame has come which the objects must be told of, whatever the
// drift: one is on the move or out of sight, or the background was disturbed.
func (d *Dataset) following() bool {
	layer, background := d.model.Head().Layer, d.rows.Background()
	if layer == nil || background == nil {
		return false
	}
	frames, disturbed := background.Progress()
	return layer.Unsettled && frames > layer.Frames || disturbed > layer.Disturbed
}

// Picture returns the latest frame, which must not be changed, and the model's head.
func (d *Dataset) Picture() *models.Picture {
	p := &models.Picture{Seq: d.applied, Image: d.rows.Image()}
	if head := *d.model.Head(); head.Version > 0 {
		p.Head = &head
	}
	return p
}
