package objects

import (
	"image"

	"github.com/fusestream/fusestream/internal/engine/shape"
)

// A patch is a set of high blocks that touch, at a side or a corner.
type patch struct {
	blocks []int32
	box    image.Rectangle
	owners []*trail // the objects that it shows; several where they overlap
}

// patches groups blocks that are in order.
func patches(g shape.Grid, high []int32) (all []*patch) {
	waiting := make([]bool, g.Len())
	for _, block := range high {
		waiting[block] = true
	}
	for _, start := range high {
		if !waiting[start] {
			continue
		}
		blocks := []int32{start}
		waiting[start] = false
		for k := 0; k < len(blocks); k++ {
			p := g.Point(blocks[k])
			for y := max(p.Y-1, 0); y < min(p.Y+2, g.Rows); y++ {
				for x := max(p.X-1, 0); x < min(p.X+2, g.Cols); x++ {
					if next := int32(y*g.Cols + x); waiting[next] {
						blocks, waiting[next] = append(blocks, next), false
					}
				}
			}
		}
		all = append(all, &patch{blocks: blocks, box: g.Around(blocks)})
	}
	return all
}

// absorb adds the blocks of another patch.
func (p *patch) absorb(other *patch) {
	p.blocks, p.box = append(p.blocks, other.blocks...), p.box.Union(other.box)
	other.blocks = nil
}

func area(r image.Rectangle) float64 { return float64(r.Dx() * r.Dy()) }

// overlap returns the intersection over the union.
func overlap(a, b image.Rectangle) float64 {
	both := area(a.Intersect(b))
	return both / (area(a) + area(b) - both)
}

// within returns the share of a that lies in b.
func within(a, b image.Rectangle) float64 { return area(a.Intersect(b)) / area(a) }

// offset returns the way from the middle of a to that of b.
func offset(a, b image.Rectangle) (right, down float64) {
	twice := b.Min.Add(b.Max).Sub(a.Min.Add(a.Max))
	return float64(twice.X) / 2, float64(twice.Y) / 2
}
