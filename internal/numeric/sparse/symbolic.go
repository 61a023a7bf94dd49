// Package sparse solves symmetric positive definite systems by a supernodal
// Cholesky factorisation. A pattern is analysed once, which tells what a factor
// would cost, and then factorised for any number of values.
package sparse

import (
	"context"
	"slices"
)

// maxWidth bounds a panel's columns, so that a product of panels works in cache.
const maxWidth = 64

// A panel is a run of the factor's columns that is stored as one dense block, by
// columns.
type panel struct {
	first, width int
	height       int
	offset       int // of the block among the factor's entries

	rows    []int32 // ascending; its own columns come first
	updates []update
}

// An update says that rows from … to−1 of an earlier panel are columns of this one.
type update struct{ panel, from, to int32 }

// A Symbolic is the analysis of a pattern.
type Symbolic struct {
	start   []int
	index   []int32
	order   []int32 // the unknown of each column
	panels  []panel // without rows and updates
	entries int
	flops   float64
}

// Analyze orders the lower triangle whose column j has the rows
// index[start[j]:start[j+1]]. They may come in any order, and repeats are summed.
// It keeps both slices. Its memory is linear in the pattern, whatever the fill.
func Analyze(ctx context.Context, start []int, index []int32) (*Symbolic, error) {
	g := symmetrise(start, index)
	order, err := dissect(ctx, g)
	if err != nil {
		return nil, err
	}
	order, parent := postorder(order, eliminationTree(g, order))
	s := &Symbolic{start: start, index: index, order: order}
	s.panels = group(parent, columnCounts(g, order, parent))
	for k := range s.panels {
		p := &s.panels[k]
		p.offset = s.entries
		s.entries += p.width * p.height
		for c := range p.width {
			s.flops += float64(p.height-c) * float64(p.height-c)
		}
	}
	return s, nil
}

// Entries returns the number of values in a factor.
func (s *Symbolic) Entries() int { return s.entries }

// Flops returns the arithmetic of one factorisation.
func (s *Symbolic) Flops() float64 { return s.flops }

// group joins each column to the panel of its last child, unless that would store
// too many zeros. A narrow panel is slow, so it is allowed more.
func group(parent, count []int32) (panels []panel) {
	filled := 0
	for j := range parent {
		below := int(count[j])
		if j > 0 && int(parent[j-1]) == j {
			p := &panels[len(panels)-1]
			width, height := p.width+1, p.width+below
			stored := width*height - width*p.width/2
			if zeros := stored - filled - below; width <= maxWidth && zeros*(4+width/2) <= 2*stored {
				p.width, p.height, filled = width, height, filled+below
				continue
			}
		}
		panels, filled = append(panels, panel{first: j, width: 1, height: below}), below
	}
	return panels
}

// layOut returns the panels with their rows and updates, and the place in the
// factor of each of the pattern's entries.
func (s *Symbolic) layOut() (panels []panel, target []int) {
	panels = slices.Clone(s.panels)
	place, owner := inverse(s.order), make([]int32, len(s.order))
	for k, p := range panels {
		for c := range p.width {
			owner[p.first+c] = int32(k)
		}
	}
	g := symmetrise(s.start, s.index)
	mark := slices.Repeat([]int32{none}, len(s.order))
	for k := range int32(len(panels)) {
		p := &panels[k]
		p.rows = make([]int32, 0, p.height)
		add := func(i int32) {
			if int(i) >= p.first && mark[i] != k {
				mark[i], p.rows = k, append(p.rows, i)
			}
		}
		for _, j := range s.order[p.first:][:p.width] {
			add(place[j])
			for _, i := range g.neighbours(j) {
				add(place[i])
			}
		}
		for _, u := range p.updates {
			if q := &panels[u.panel]; int(u.from) == q.width { // a child
				for _, i := range q.rows[u.from:] {
					add(i)
				}
			}
		}
		slices.Sort(p.rows)
		for from, to := p.width, p.width; from < p.height; from = to {
			next := owner[p.rows[from]]
			for to < p.height && owner[p.rows[to]] == next {
				to++
			}
			panels[next].updates = append(panels[next].updates, update{k, int32(from), int32(to)})
		}
	}
	target = make([]int, len(s.index))
	for j := range s.order {
		for k := s.start[j]; k < s.start[j+1]; k++ {
			a, b := place[j], place[s.index[k]]
			p := &panels[owner[min(a, b)]]
			row, _ := slices.BinarySearch(p.rows, max(a, b))
			target[k] = p.offset + (int(min(a, b))-p.first)*p.height + row
		}
	}
	return panels, target
}
