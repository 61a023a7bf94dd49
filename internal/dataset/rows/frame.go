package rows

import (
	"bytes"
	"math"
	"strconv"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/dataset/rows/background"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// Difference names the one column of frames that have a half-life.
const Difference = "difference"

// Frames keeps a row for each block of an image. They are Keyed rows, so a reading
// may also write one by its id, such as "3,4". With a HalfLife, a row is instead how much
// its block differs from the background, which learns from every frame.
type Frames struct {
	Keyed
	HalfLife models.Span
}

// camera is what a table knows of its frames, beside their shape.
type camera struct {
	blocks     []int32 // their slots; nil when they must be looked up again
	image      []byte  // the latest, as it came
	background *background.Model
}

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
func (f Frames) apply(w *writer) {
	b := w.batch
	if w.frame == nil {
		w.frame, w.series, w.memory = new(models.Frame(*b.Grid)), nil, nil
	}
	if w.blocks == nil {
		w.blocks = make([]int32, b.Len)
		for i := range w.blocks {
			w.blocks[i] = w.slot(blockID(i, b.Grid.Cols))
		}
	}
	w.image = bytes.Clone(b.Image)
	if f.HalfLife != "" {
		w.subtract(background.HalfLife(f.HalfLife))
		return
	}
	for i, slot := range w.blocks {
		w.write(slot, i)
	}
}

// subtract writes the blocks' differences from the background. Most stay 0.
func (w *writer) subtract(halfLife float64) {
	b := w.batch
	if w.background == nil {
		w.background = background.New(b.Grid.Rows, b.Grid.Cols, len(b.Columns))
	}
	differences := w.background.Learn(b.Values, halfLife)
	one := &delta.Batch{Columns: []string{Difference}, Len: 1, Values: []float64{0}}
	w.batch, w.from = one, []int{0}
	for i, slot := range w.blocks {
		if d := float64(differences[i]); d != w.values[slot] {
			one.Values[0] = d
			w.write(slot, 0)
		}
	}
}

func blockID(i, cols int) string { return strconv.Itoa(i/cols) + "," + strconv.Itoa(i%cols) }

// Blocks lends the slot of each of a frame's blocks, row after row. One that was deleted
// may have None.
func (t *Table) Blocks() []int32 {
	if t.blocks != nil || t.frame == nil {
		return t.blocks
	}
	blocks, whole := make([]int32, t.frame.Rows*t.frame.Cols), true
	for i := range blocks {
		slot, ok := t.Find(blockID(i, t.frame.Cols))
		if !ok {
			slot, whole = None, false
		}
		blocks[i] = slot
	}
	if whole {
		t.blocks = blocks
	}
	return blocks
}

// Image lends the latest frame as it came, or nil.
func (t *Table) Image() []byte { return t.image }

// Background returns that of frames with a half-life, and else nil.
func (t *Table) Background() *background.Model { return t.background }

// DropFrame removes every row, so that frames of another shape can follow.
func (s *Store) DropFrame() {
	s.frame, s.camera = nil, camera{}
	for slot := range s.Slots() {
		s.remove(slot)
	}
}

// cameraHeader flags the sections of a checkpoint that follow the rows of a frame: the
// image, and perhaps the background. Format 1 has none.
type cameraHeader struct {
	Background bool `json:"background,omitempty"`
}

func (s *Store) cameraHeader() *cameraHeader {
	if s.frame == nil {
		return nil
	}
	return &cameraHeader{Background: s.background != nil}
}

func (s *Store) encodeCamera(e *codec.Encoder) {
	if s.frame != nil {
		e.Bytes(s.image)
	}
	if s.background != nil {
		s.background.Encode(e)
	}
}

func (s *Store) decodeCamera(d *codec.Decoder, h *cameraHeader) {
	if h == nil || s.frame == nil {
		return
	}
	s.image = bytes.Clone(d.Bytes())
	f := s.frame
	if h.Background && d.Require(len(s.columns) == 1 && min(f.Rows, f.Cols) > 0 && max(f.Rows, f.Cols) <= math.MaxInt32 &&
		f.Rows*f.Cols == s.Len() && s.Blocks() != nil && s.blocks != nil, "the rows are not the background's blocks") {
		s.background = background.Decode(d, f.Rows, f.Cols)
	}
}
