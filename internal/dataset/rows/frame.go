package rows

import (
	"strconv"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// Frames keeps a row for each block of an image. They are Keyed rows, so a reading
// may also write one by its id, such as "3,4".
type Frames struct{ Keyed }

// Check refuses a frame of another size, or one among readings.
func (Frames) Check(s *Store, b *delta.Batch) error {
	if f, g := s.frame, b.Grid; f != nil && *f != models.Frame(*g) {
		return models.Invalidf("the frame is %d × %d pixels, and this dataset's frames are %d × %d", g.Width, g.Height, f.Width, f.Height)
	}
	if s.frame == nil && s.counts.Present() > 0 {
		return models.Invalidf("the message is a frame, and this dataset holds readings: send frames to a dataset of their own")
	}
	return nil
}

// Growth counts the blocks that have no row yet.
func (Frames) Growth(s *Store, b *delta.Batch) int { return b.Len - s.counts.Present() }

// apply writes each block to its slot. Ids are made and looked up for the first
// frame only.
func (Frames) apply(w *writer) {
	b := w.batch
	if w.frame == nil {
		w.frame, w.series, w.memory = new(models.Frame(*b.Grid)), nil, nil
	}
	if w.blocks == nil {
		w.blocks = make([]int32, b.Len)
		for i := range w.blocks {
			w.blocks[i] = w.slot(strconv.Itoa(i/b.Grid.Cols) + "," + strconv.Itoa(i%b.Grid.Cols))
		}
	}
	for i, slot := range w.blocks {
		w.write(slot, i)
	}
}

// DropFrame removes every row, so that frames of another shape can follow.
func (s *Store) DropFrame() {
	s.frame, s.blocks = nil, nil
	for slot := range s.Slots() {
		s.remove(slot)
	}
}
