package dataset

import (
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/models"
)

// Ingest applies the message with stream sequence seq: JSON readings or a frame,
// perhaps compressed. It is applied whole, or rejected whole with an error that
// tells why. Either way the dataset has then dealt with seq.
func (d *Dataset) Ingest(seq uint64, now time.Time, payload []byte, encoding string) error {
	return d.IngestRow(seq, now, "", payload, encoding)
}

// IngestRow is Ingest for a message whose subject may give the id of its readings.
func (d *Dataset) IngestRow(seq uint64, now time.Time, row string, payload []byte, encoding string) error {
	b, guesses, err := d.decode(row, payload, encoding)
	if err != nil {
		d.Pass(seq, true)
		return err
	}
	if err := d.Apply(seq, now, b); err != nil {
		return err
	}
	d.noteGuesses(guesses)
	return nil
}

// Apply is Ingest for readings in memory. It passes over columns that it does not use.
func (d *Dataset) Apply(seq uint64, now time.Time, b *delta.Batch) error {
	d.applied = seq
	wasPending := d.pending()
	if err := d.apply(b); err != nil {
		d.counts.Rejected++
		return err
	}
	d.undecided = true
	if !wasPending {
		d.since = now
	}
	return nil
}

// Pass deals with seq without reading it: a repeat, or a delta known to be rejected.
func (d *Dataset) Pass(seq uint64, rejected bool) {
	d.applied = seq
	if rejected {
		d.counts.Rejected++
	}
}

// decode changes nothing, so a decoder's panic is the fault of this payload alone.
func (d *Dataset) decode(row string, payload []byte, encoding string) (_ *delta.Batch, guesses []string, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = models.Invalidf("the decoder failed on this payload: %v", p)
		}
	}()
	payload, err = delta.Decompress(payload, encoding)
	if err != nil {
		return nil, nil, err
	}
	if frame.Is(payload) {
		b, err := d.decodeFrame(payload)
		return b, nil, err
	}
	return d.readMessage(row, payload)
}

// apply checks all of b, and only then changes anything.
func (d *Dataset) apply(b *delta.Batch) error {
	if b.Len == 0 {
		return nil
	}
	s, isFrame := d.rows, b.Grid != nil
	features := s.Features()
	if len(features) == 0 {
		features = d.featuresAmong(d.columnsFrom(b))
	}
	resolved := d.resolution(isFrame)
	if err := checkInput(resolved.spec, isFrame, s.Frame() != nil); err != nil {
		return err
	}
	layout := resolved.readings
	if isFrame {
		layout = resolved.frames
	}
	if err := d.check(b, layout, features); err != nil {
		return err
	}
	if s.Dim() == 0 {
		s.SetColumns(features, delta.Carried(d.spec))
	}
	if isFrame && s.Frame() == nil && d.engine != nil { // it was made for readings, all since deleted
		d.engine, d.owed = nil, drift.ReasonRows
	}
	var moved func(slot int32)
	if d.tracking() {
		moved = d.engine.Moved
	}
	d.record(s.Apply(layout, b, moved))
	return nil
}

func (d *Dataset) record(o rows.Outcome) {
	d.counts.Late += o.Late
	if o.Changed {
		d.changed = d.applied
	}
}

func (d *Dataset) check(b *delta.Batch, layout rows.Layout, features []string) error {
	writes := b.Ops == nil || slices.ContainsFunc(b.Ops, func(op delta.Op) bool { return op != delta.Delete })
	if len(features) == 0 && writes {
		return models.Invalidf("no numeric column to use as a feature")
	}
	if err := layout.Check(d.rows, b); err != nil {
		return err
	}
	if b.Grid != nil {
		if err := d.checkFrame(b, features); err != nil {
			return err
		}
	}
	if err := d.checkGrowth(b, layout, len(features)); err != nil {
		return err
	}
	if err := d.affordGrowth(b, layout, len(features)); err != nil {
		return err
	}
	if d.rows.Dim() == 0 {
		return d.checkFeatures(features)
	}
	return nil
}
