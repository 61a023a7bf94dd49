// Package shape is what the engines of regions and of objects share: it writes sets of
// a frame's blocks as a model has them.
package shape

import (
	"image"

	"github.com/fusestream/fusestream/models"
)

// A Grid is a frame's blocks, which are numbered row after row. Its points and
// rectangles count blocks.
type Grid struct {
	models.Frame
	Block int // a side, in pixels
}

// Len returns the number of blocks.
func (g Grid) Len() int { return g.Rows * g.Cols }

// Bounds returns the whole frame.
func (g Grid) Bounds() image.Rectangle { return image.Rect(0, 0, g.Cols, g.Rows) }

// Point returns where a block is.
func (g Grid) Point(block int32) image.Point { return image.Pt(int(block)%g.Cols, int(block)/g.Cols) }

// Around returns the least rectangle that holds some blocks.
func (g Grid) Around(blocks []int32) (r image.Rectangle) {
	for _, b := range blocks {
		p := g.Point(b)
		r = r.Union(image.Rect(p.X, p.Y, p.X+1, p.Y+1))
	}
	return r
}

// Rect returns the blocks of a box of pixels.
func (g Grid) Rect(box [4]int) image.Rectangle {
	return image.Rect(box[0]/g.Block, box[1]/g.Block, (box[0]+box[2]-1)/g.Block+1, (box[1]+box[3]-1)/g.Block+1)
}

// Shape returns those of the blocks that lie in r, which is its box.
func (g Grid) Shape(id int, r image.Rectangle, blocks []int32) models.Shape {
	left, top := r.Min.X*g.Block, r.Min.Y*g.Block
	s := models.Shape{ID: id, Box: [4]int{left, top, min(r.Max.X*g.Block, g.Width) - left, min(r.Max.Y*g.Block, g.Height) - top}}
	inside := make([]bool, r.Dx()*r.Dy()+1) // the last ends a run
	for _, b := range blocks {
		if p := g.Point(b); p.In(r) {
			inside[(p.X-r.Min.X)*r.Dy()+p.Y-r.Min.Y] = true
			s.Size++
		}
	}
	began := 0
	for at, in := range inside {
		if in != (len(s.Runs)%2 == 1) {
			s.Runs, began = append(s.Runs, at-began), at
		}
	}
	return s
}

// Continues reports whether a head has a layer of that kind on this grid, whose ids can go on.
func (g Grid) Continues(h *models.Head, kind string) bool {
	return h.Layer != nil && h.Layer.Kind == kind && h.Layer.Block == g.Block && h.Frame != nil && *h.Frame == g.Frame
}
