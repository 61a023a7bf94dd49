package models

import "iter"

// The types of an Event that frames have. Regions and objects are told of in place of
// the clusters beneath them.
const (
	EventEntered    = "entered"     // Object has come into view, at Box
	EventLeft       = "left"        // Object is out of view or part of the background, and was last at Box
	EventDisturbed  = "disturbed"   // much of the picture changed at once, so the background is learned anew
	EventRegionBorn = "region_born" // Region is new, and most of it was in the region From
	EventRegionGone = "region_gone" // Region is no more, and most of it is in the region Into
)

// ChoiceSize is the Choice.Rule of objects: λ wipes out what is too small to be one.
const ChoiceSize = "size"

// Updates says how much a model of frames lists.
type Updates string

// The values of Spec.Updates.
const (
	UpdatesRows  Updates = "rows"  // a row for every block, and the clusters
	UpdatesSmall Updates = "small" // the regions or the objects alone
)

// SmallUpdates reports whether a model of frames would leave out its rows and clusters.
func (s Spec) SmallUpdates() bool {
	return s.Updates == UpdatesSmall || s.Updates == "" && s.HalfLife != ""
}

// The values of Layer.Kind.
const (
	LayerRegions = "regions"
	LayerObjects = "objects"
)

// A Layer says that a frame's model has regions or objects. They are made from the
// solved model, and its certificate does not cover them.
type Layer struct {
	Kind string `json:"kind"` // one of the Layer constants
	// Block is the side of a block, in pixels.
	Block int `json:"block"`
	// Small says that the model lists no rows and no clusters.
	Small bool `json:"small,omitempty"`
	// LastID is the highest id that has been given out.
	LastID int `json:"last_id,omitempty"`
	// Frames counts those that the background has learned from, and Disturbed is the
	// last of them that made it start anew.
	Frames    int `json:"frames,omitempty"`
	Disturbed int `json:"disturbed,omitempty"`
	// Candidates have id 0. They become objects if they last for a few frames.
	Candidates []Object `json:"candidates,omitempty"`
	// Unsettled says that the next frame will be solved whatever the drift, to follow a
	// candidate, or an object that is on the move or out of sight.
	Unsettled bool `json:"unsettled,omitempty"`
}

// HasRows reports whether the model lists rows.
func (h *Head) HasRows() bool { return h.Task.HasRows() && (h.Layer == nil || !h.Layer.Small) }

// A Shape is a set of a frame's blocks, with an id that lasts from frame to frame.
type Shape struct {
	ID int `json:"id"`
	// Box is x, y, width and height in the frame's pixels, from its top left corner.
	Box [4]int `json:"box"`
	// Size counts the blocks.
	Size int `json:"size,omitempty"`
	// Runs goes through the blocks of Box, down each column from the left. It counts so
	// many outside the shape, then so many inside, and so on by turns.
	Runs []int `json:"runs,omitempty"`
}

// A Region is a connected part of a picture that looks alike.
type Region struct {
	Shape
	// Mean is that of its blocks in each column, to three decimals.
	Mean []float64 `json:"mean"`
}

// An Object is something that differs from the background.
type Object struct {
	Shape
	// Velocity is to the right and downwards, in pixels a frame.
	Velocity [2]float64 `json:"velocity,omitzero"`
	// Age is the number of frames since it was first seen, and Unseen since it last was.
	Age    int `json:"age,omitempty"`
	Unseen int `json:"unseen,omitempty"`
}

// Blocks yields the row and column of each block of the shape, given a block's side.
func (s *Shape) Blocks(block int) iter.Seq2[int, int] {
	return func(yield func(row, col int) bool) {
		if block < 1 || s.Box[3] < 1 {
			return
		}
		top, left, tall := s.Box[1]/block, s.Box[0]/block, (s.Box[3]-1)/block+1
		at := 0
		for k, run := range s.Runs {
			for i := at; k%2 == 1 && i < at+run; i++ {
				if !yield(top+i%tall, left+i/tall) {
					return
				}
			}
			at += run
		}
	}
}

// Shapes returns those of the regions or the objects.
func (h *Head) Shapes() []Shape {
	shapes := make([]Shape, 0, len(h.Regions)+len(h.Objects))
	for _, r := range h.Regions {
		shapes = append(shapes, r.Shape)
	}
	for _, o := range h.Objects {
		shapes = append(shapes, o.Shape)
	}
	return shapes
}

// Labels returns the id of each block's region or object, row after row, and 0 for the
// background. It is nil for a model with no Layer.
func (h *Head) Labels() []int {
	if h.Layer == nil || h.Frame == nil {
		return nil
	}
	labels := make([]int, h.Frame.Rows*h.Frame.Cols)
	for _, s := range h.Shapes() {
		for row, col := range s.Blocks(h.Layer.Block) {
			if row < 0 || col < 0 || col >= h.Frame.Cols {
				break
			}
			if row < h.Frame.Rows {
				labels[row*h.Frame.Cols+col] = s.ID
			}
		}
	}
	return labels
}

// A Picture is a dataset's latest frame, and the head of its model at that moment.
type Picture struct {
	// Seq is the stream sequence of the last delta applied.
	Seq uint64 `json:"seq,omitempty"`
	// Image is the PNG or JPEG file as it came. It is empty before the first frame.
	Image []byte `json:"image,omitempty"`
	Head  *Head  `json:"head,omitempty"`
}
