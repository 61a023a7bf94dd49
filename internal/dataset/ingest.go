package dataset

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/models"
)

// Ingest applies the message with stream sequence seq: JSON readings or a frame,
// perhaps compressed. It is applied whole, or rejected whole with an error that
// tells why. Either way the dataset has then dealt with seq.
func (d *Dataset) Ingest(seq uint64, now time.Time, payload []byte, encoding string) error {
	d.applied = seq
	wasPending := d.pending()
	b, err := d.decode(payload, encoding)
	if err == nil {
		err = d.apply(b)
	}
	if err != nil {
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
func (d *Dataset) decode(payload []byte, encoding string) (_ *delta.Batch, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = models.Invalidf("the decoder failed on this payload: %v", p)
		}
	}()
	payload, err = delta.Decompress(payload, encoding)
	if err != nil {
		return nil, err
	}
	if frame.Is(payload) {
		spec := d.spec.WithDefaults()
		return frame.Decode(payload, spec.Block, spec.Color)
	}
	return delta.DecodeNext(payload, d.spec, d.rows.features())
}

// apply checks all of b, and only then changes anything.
func (d *Dataset) apply(b *delta.Batch) error {
	if b.Len == 0 {
		return nil
	}
	s := d.rows
	features := s.features()
	if len(features) == 0 {
		features = d.featuresAmong(b.Columns)
	}
	if err := d.check(b, features); err != nil {
		return err
	}
	if err := d.checkGrowth(b, len(features)); err != nil {
		return err
	}
	if s.dim == 0 {
		if _, err := groupsOf(d.spec, features); err != nil {
			return err
		}
		s.setColumns(features, delta.Carried(d.spec))
	}
	from := make([]int, len(s.columns)) // the batch's column for each of ours, or −1
	for c, name := range s.columns {
		from[c] = slices.Index(b.Columns, name)
	}
	switch {
	case b.Grid != nil:
		d.applyFrame(b, from)
	case d.isSeries():
		d.applySeries(b, from)
	default:
		d.applyReadings(b, from)
	}
	return nil
}

// featuresAmong returns the columns that are features when the spec lists none.
func (d *Dataset) featuresAmong(columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool {
		return slices.Contains(delta.Carried(d.spec), name) || slices.Contains(d.spec.Ignore, name) ||
			name == d.spec.ID || name == d.spec.Time
	})
}

func (d *Dataset) check(b *delta.Batch, features []string) error {
	s := d.rows
	switch {
	case len(features) == 0 && (b.Ops == nil || slices.ContainsFunc(b.Ops, func(op delta.Op) bool { return op != delta.Delete })):
		return models.Invalidf("no numeric column to use as a feature")
	case b.Grid != nil:
		return d.checkFrame(b, features)
	case d.isSeries():
		return s.checkIncrements(b, func(i int) (int32, bool) {
			if slots, place, found := s.find(stampOf(b, i)); found {
				return slots[place], true
			}
			return none, false
		})
	case b.IDs == nil && d.spec.Graph == models.GraphGrid:
		return models.Invalidf(`no id: the rows of a grid have ids such as "3,4"`)
	case b.IDs == nil && slices.ContainsFunc(b.Ops, func(op delta.Op) bool { return op != delta.Set }):
		return models.Invalidf("no id: an add or a delete must name its row")
	case b.IDs == nil && s.numbered == 0 && s.rows+s.incomplete > 0:
		return models.Invalidf(`reading 1: no id: key "id" is missing, and this dataset's rows have ids`)
	}
	if d.graphKind() == models.GraphGrid {
		for i, id := range b.IDs {
			if !isBlockID(id) {
				return models.Invalidf(`reading %d: id %q: the rows of a grid have ids such as "3,4"`, i+1, id)
			}
		}
	}
	if b.IDs == nil {
		return nil
	}
	return s.checkIncrements(b, func(i int) (int32, bool) {
		slot, ok := s.index[b.IDs[i]]
		return slot, ok
	})
}

// checkIncrements refuses a batch whose increments could carry a cell past the
// limit, in whatever order they fall on the rows.
func (s *store) checkIncrements(b *delta.Batch, slotOf func(reading int) (int32, bool)) error {
	if !slices.Contains(b.Ops, delta.Add) {
		return nil
	}
	size := func(cells []float64) (m float64) {
		for _, v := range cells {
			if math.Abs(v) > m { // false for an empty cell
				m = math.Abs(v)
			}
		}
		return m
	}
	var start, added float64
	for i, op := range b.Ops {
		given := size(b.Values[i*len(b.Columns):][:len(b.Columns)])
		if op != delta.Add {
			start = max(start, given)
			continue
		}
		if slot, ok := slotOf(i); ok {
			start = max(start, size(s.row(slot)))
		}
		if added += given; start+added > models.MaxMagnitude {
			return models.Invalidf("reading %d (id %q): the sum could pass the limit of ±%g", i+1, stampOf(b, i).series, models.MaxMagnitude)
		}
	}
	return nil
}

func (d *Dataset) applyReadings(b *delta.Batch, from []int) {
	s := d.rows
	for i := range b.Len {
		op := delta.Set
		if b.Ops != nil {
			op = b.Ops[i]
		}
		var id string
		if b.IDs != nil {
			id = b.IDs[i]
		} else {
			id = s.nextNumber()
		}
		slot, known := s.index[id]
		if op == delta.Delete && (!known || !s.states[slot].has(present)) {
			continue
		}
		if !known {
			slot = s.slot(id)
		}
		if b.Times != nil && !math.IsNaN(b.Times[i]) {
			if b.Times[i] < s.times[slot] {
				d.counts.Late++
				continue
			}
			s.times[slot] = b.Times[i]
		}
		if op == delta.Delete {
			d.noteChange(slot)
			s.remove(slot)
			continue
		}
		d.write(slot, b.Values[i*len(b.Columns):], from, op)
	}
}

// nextNumber returns the id of the next row that has none.
func (s *store) nextNumber() string {
	for {
		s.numbered++
		id := strconv.Itoa(s.numbered)
		if slot, ok := s.index[id]; !ok || !s.states[slot].has(present) {
			return id
		}
	}
}

// write sets a row's cells, or adds to them. An increment to an empty cell
// starts from zero.
func (d *Dataset) write(slot int32, cells []float64, from []int, op delta.Op) {
	s := d.rows
	row, changed := s.row(slot), !s.states[slot].has(present)
	for c, at := range from {
		if at < 0 || math.IsNaN(cells[at]) {
			continue
		}
		v := cells[at]
		if op == delta.Add && !math.IsNaN(row[c]) {
			v += row[c]
		}
		changed = changed || v != row[c]
		row[c] = v
	}
	if !changed {
		return
	}
	s.refresh(slot, s.states[slot]|present)
	d.noteChange(slot)
	if d.tracking() && s.states[slot].has(complete|published) {
		d.engine.moved(slot)
	}
}

// noteChange records a change to a slot, if a model would show it.
func (d *Dataset) noteChange(slot int32) {
	if d.rows.states[slot].has(complete) {
		d.changed = d.applied
	}
}

func isBlockID(id string) bool {
	row, col, _ := strings.Cut(id, ",")
	for _, part := range []string{row, col} {
		if n, err := strconv.ParseUint(part, 10, 31); err != nil || strconv.FormatUint(n, 10) != part {
			return false
		}
	}
	return true
}
