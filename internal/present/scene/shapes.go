package scene

import (
	"context"

	"github.com/fusestream/fusestream/models"
)

// Shapes are a frame's regions or objects, to be drawn over its picture.
type Shapes struct {
	Kind string `json:"kind"` // as in models.Layer
	models.Frame
	Block int `json:"block"`
	// Image is a PNG or JPEG file, or empty if the dataset has kept none.
	Image []byte `json:"image,omitempty"`
	// Labels has the id of each block's shape, row after row, or 0.
	Labels []int `json:"labels"`
	Tags   []Tag `json:"tags"`
}

// A Tag is a shape's box and where to write its id, in the frame's pixels.
type Tag struct {
	ID     int    `json:"id"`
	Box    [4]int `json:"box"`
	X      int    `json:"x"`
	Y      int    `json:"y"`
	Colour string `json:"colour"`
	// Unseen marks an object that is out of sight, whose box is a guess.
	Unseen bool `json:"unseen,omitempty"`
}

// A Source has what a dataset's model is drawn over. A client is one.
type Source interface {
	Readings(ctx context.Context, name string) (*models.Readings, error)
	Picture(ctx context.Context, name string) (*models.Picture, error)
}

// Beneath fetches what a model is drawn over. Regions and objects need the picture
// alone, which is far smaller than its rows.
func Beneath(ctx context.Context, from Source, name string, h *models.Head) (*models.Readings, error) {
	if h.Layer == nil {
		return from.Readings(ctx, name)
	}
	picture, err := from.Picture(ctx, name)
	if err != nil {
		return nil, err
	}
	return &models.Readings{Format: models.Format, Seq: picture.Seq, Picture: picture}, nil
}

// OfShapes returns the scene of a model that has a Layer. A picture that comes with a
// head of its own is drawn with that, since a live model may be of an earlier frame.
func OfShapes(m *models.Model, r *models.Readings) *Scene {
	h, s := &m.Head, &Shapes{Tags: []Tag{}}
	if r != nil && r.Picture != nil {
		s.Image = r.Picture.Image
		if own := r.Picture.Head; own != nil && own.Layer != nil {
			h = own
		}
	}
	if h.Frame == nil {
		return &Scene{}
	}
	s.Kind, s.Frame, s.Block, s.Labels = h.Layer.Kind, *h.Frame, h.Layer.Block, h.Labels()
	for _, o := range h.Objects {
		s.Tags = append(s.Tags, Tag{ID: o.ID, Colour: Colour(o.ID), Box: o.Box, X: o.Box[0], Y: o.Box[1], Unseen: o.Unseen > 0})
	}
	if len(h.Regions) > 0 {
		inmost := s.inmost()
		for _, region := range h.Regions {
			at := inmost[region.ID]
			s.Tags = append(s.Tags, Tag{
				ID: region.ID, Colour: Colour(region.ID), Box: region.Box,
				X: at%s.Cols*s.Block + s.Block/2, Y: at/s.Cols*s.Block + s.Block/2,
			})
		}
	}
	return &Scene{Shapes: s}
}

// inmost returns, by id, the block in the middle of the largest square that a shape holds.
// The middle of its box may well lie outside it.
func (s *Shapes) inmost() map[int]int {
	blocks, largest := map[int]int{}, map[int]int{}
	side := make([]int, len(s.Labels)) // of the largest square that ends at a block
	for at, id := range s.Labels {
		side[at] = 1
		left, above := at-1, at-s.Cols
		if at%s.Cols > 0 && above >= 0 && s.Labels[left] == id && s.Labels[above] == id && s.Labels[above-1] == id {
			side[at] += min(side[left], side[above], side[above-1])
		}
		if side[at] > largest[id] {
			largest[id], blocks[id] = side[at], at-side[at]/2*(s.Cols+1)
		}
	}
	return blocks
}
