package objects

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/engine/shape"
)

// Shares of a box's area.
const (
	glancing = 0.1  // an overlap under this is chance
	mostly   = 0.5  // one box is where another is
	nearly   = 0.75 // one box fills another
)

// match gives each patch its owners, and returns the patches that are left once the
// pieces of one object have been joined.
func match(trails []*trail, found []*patch) []*patch {
	// The place where it last was counts too, for less, since it may have stopped or turned.
	pairOff(trails, found, func(t *trail, p *patch) float64 {
		return max(overlap(t.expected, p.box), overlap(t.last, p.box)/2) - glancing
	})
	// An object that finds its place taken has met another.
	for _, t := range trails {
		if t.patch != nil || t.ID == 0 || len(found) == 0 {
			continue
		}
		p := slices.MaxFunc(found, func(a, b *patch) int { return cmp.Compare(within(t.expected, a.box), within(t.expected, b.box)) })
		if within(t.expected, p.box) >= mostly {
			t.take(p)
		}
	}
	joinPieces(found)
	found = slices.DeleteFunc(found, func(p *patch) bool { return p.blocks == nil })
	pairOff(trails, found, nearness)
	return found
}

// pairOff pairs the trails and patches that are still free, the best fit first, while
// it is above 0.
func pairOff(trails []*trail, found []*patch, fit func(*trail, *patch) float64) {
	type pair struct {
		t   *trail
		p   *patch
		fit float64
	}
	var pairs []pair
	for _, t := range trails {
		for _, p := range found {
			if f := fit(t, p); f > 0 {
				if t.ID != 0 { // an object comes before what may be a piece of it
					f++
				}
				pairs = append(pairs, pair{t, p, f})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(b.fit, a.fit) })
	for _, c := range pairs {
		if c.t.patch == nil && c.p.owners == nil {
			c.t.take(c.p)
		}
	}
}

// nearness serves what moves further than its own width in a frame. It is above 0 for a
// patch of about the same size, within two lengths.
func nearness(t *trail, p *patch) float64 {
	if ratio := area(p.box) / area(t.expected); ratio < 0.5 || ratio > 2 {
		return 0
	}
	return 1 - math.Hypot(offset(t.expected, p.box))/(2*float64(max(t.expected.Dx(), t.expected.Dy())))
}

// joinPieces adds a patch with no owner to that of an object, if it lies where the object
// was expected and the two make a compact whole. A post in front of a walker, or a coat
// of the road's colour, cuts it in pieces.
func joinPieces(found []*patch) {
	for _, piece := range found {
		for _, p := range found {
			if piece.owners != nil || piece.blocks == nil {
				break
			}
			expects := func(t *trail) bool { return t.ID != 0 && within(piece.box, t.expected) >= mostly }
			if slices.ContainsFunc(p.owners, expects) && area(p.box)+area(piece.box) >= nearly*area(p.box.Union(piece.box)) {
				p.absorb(piece)
			}
		}
	}
}

// divide shares a patch among the objects that overlap in it. Each keeps its size, and
// they move from where they were expected so as to fill the patch's box between them.
func (p *patch) divide(g shape.Grid) {
	var all image.Rectangle
	for _, t := range p.owners {
		all = all.Union(t.expected)
	}
	for _, t := range p.owners {
		t.box.Min.X, t.box.Max.X = place(t.expected.Min.X-all.Min.X, t.expected.Dx(), all.Dx(), p.box.Min.X, p.box.Dx())
		t.box.Min.Y, t.box.Max.Y = place(t.expected.Min.Y-all.Min.Y, t.expected.Dy(), all.Dy(), p.box.Min.Y, p.box.Dy())
	}
	for _, block := range p.blocks {
		at := g.Point(block)
		distance := func(t *trail) float64 {
			right, down := offset(t.box, image.Rect(at.X, at.Y, at.X+1, at.Y+1))
			return max(math.Abs(right)/float64(t.box.Dx()), math.Abs(down)/float64(t.box.Dy()))
		}
		t := slices.MinFunc(p.owners, func(a, b *trail) int { return cmp.Compare(distance(a), distance(b)) })
		t.blocks = append(t.blocks, block)
	}
	// One that adds nothing to another is out of sight, or was a piece of it all along.
	for k, t := range p.owners {
		t.hidden = slices.ContainsFunc(p.owners[:k], func(other *trail) bool { return within(t.box, other.box) >= nearly })
	}
}

// place moves an interval that starts so far into a span to the like place in another.
func place(into, length, span, start, newSpan int) (from, to int) {
	share := 0.5
	if span > length {
		share = float64(into) / float64(span-length)
	}
	length = min(length, newSpan)
	from = start + int(math.Round(share*float64(newSpan-length)))
	return from, from + length
}
