package regions

import (
	"math"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/shape"
)

// A mosaic is a picture in pieces, which are its clusters at first.
type mosaic struct {
	channels int
	pieces   []piece
	of       []int32 // by block: its first piece, or rows.None if it was deleted
}

type piece struct {
	moments
	borders map[int32]*border // by neighbour; nil once it is merged into another
	// was is the region that most of it lay in, in the model before, by a vote that it leads by so many.
	was, lead int
	priced    float64 // its size when its borders were last all priced
}

// A border is all the sides of blocks that two pieces share.
type border struct {
	length   float64
	contrast float64 // the sum of the steps in colour across them
	offers   int     // how often it has been priced
}

// newMosaic cuts a frame by its clusters. Was has each block's region before, or is nil.
func newMosaic(g shape.Grid, t *rows.Table, clusters engine.Partition, was []int) *mosaic {
	m := &mosaic{channels: min(t.Dim(), len(colour{})), of: make([]int32, g.Len())}
	colours, convert, byLabel := make([]colour, g.Len()), colourOf(t.Features()), map[int32]int32{}
	for block, slot := range t.Blocks() {
		if slot == rows.None || !t.Complete(slot) {
			m.of[block] = rows.None
			continue
		}
		at, known := byLabel[clusters.Label(slot)]
		if !known {
			at = int32(len(m.pieces))
			byLabel[clusters.Label(slot)] = at
			m.pieces = append(m.pieces, piece{borders: map[int32]*border{}})
		}
		m.of[block], colours[block] = at, convert(t.Row(slot))
		m.pieces[at].addColour(colours[block])
		if was != nil {
			m.pieces[at].vote(was[block], 1)
		}
	}
	// An edge is blurred over about a hundredth of a picture, so on a fine grid a step is
	// measured between blocks further apart.
	reach := int(math.Sqrt(float64(g.Len())) / 200)
	for row := range g.Rows {
		for col := range g.Cols {
			at := row*g.Cols + col
			if col+1 < g.Cols {
				m.touch(at, at+1, colours[at-min(reach, col)].distance(colours[at+min(1+reach, g.Cols-1-col)]))
			}
			if row+1 < g.Rows {
				m.touch(at, at+g.Cols, colours[at-min(reach, row)*g.Cols].distance(colours[at+min(1+reach, g.Rows-1-row)*g.Cols]))
			}
		}
	}
	return m
}

// vote finds the majority, if there is one, as Boyer and Moore do.
func (p *piece) vote(region, votes int) {
	switch {
	case region == p.was:
		p.lead += votes
	case votes > p.lead:
		p.was, p.lead = region, votes-p.lead
	default:
		p.lead -= votes
	}
}

// touch adds the side between two blocks to the border of their pieces.
func (m *mosaic) touch(i, j int, step float64) {
	a, b := m.of[i], m.of[j]
	if a == b || a == rows.None || b == rows.None {
		return
	}
	shared := m.pieces[a].borders[b]
	if shared == nil {
		shared = new(border)
		m.pieces[a].borders[b], m.pieces[b].borders[a] = shared, shared
	}
	shared.length++
	shared.contrast += step
}
