package knn

import "slices"

// A Change gives a slot a new row, or frees it if Point is nil.
type Change struct {
	Slot  int32
	ID    string
	Point []float64
}

// A Past is the index as it was before an Update. It is valid until the next.
type Past struct {
	// Touched lists the changed slots, and every row whose neighbours or
	// radius may have changed with them.
	Touched []int32

	x     *Index
	at    []int32 // by slot: its place in Touched plus one, or 0
	saved []savedRow
	lists []int32
	point []float64
	found []int32
}

type savedRow struct {
	from, to int // its neighbours, in lists
	radius2  float64
}

// Has reports whether a slot is among Touched.
func (p *Past) Has(slot int32) bool { return p.at[slot] != 0 }

// Point is Index.Point before the update.
func (p *Past) Point(slot int32) []float64 {
	if at := int(p.at[slot]); at != 0 {
		return p.point[(at-1)*p.x.dim : at*p.x.dim]
	}
	return p.x.Point(slot)
}

// Neighbours is Index.Neighbours before the update.
func (p *Past) Neighbours(slot int32) []int32 {
	if at := p.at[slot]; at != 0 {
		return p.lists[p.saved[at-1].from:p.saved[at-1].to]
	}
	return p.x.Neighbours(slot)
}

// Radius2 is Index.Radius2 before the update.
func (p *Past) Radius2(slot int32) float64 {
	if at := p.at[slot]; at != 0 {
		return p.saved[at-1].radius2
	}
	return p.x.radius2[slot]
}

func (p *Past) reset() {
	for _, s := range p.Touched {
		p.at[s] = 0
	}
	p.Touched, p.saved, p.lists, p.point = p.Touched[:0], p.saved[:0], p.lists[:0], p.point[:0]
	p.at = Padded(p.at, len(p.x.leaf))
}

func (p *Past) save(slot int32) {
	if p.Has(slot) {
		return
	}
	p.Touched = append(p.Touched, slot)
	p.at[slot] = int32(len(p.Touched))
	from := len(p.lists)
	p.lists = append(p.lists, p.x.Neighbours(slot)...)
	p.point = append(p.point, p.x.Point(slot)...)
	p.saved = append(p.saved, savedRow{from, len(p.lists), p.x.radius2[slot]})
}

// saveAround saves the rows that would notice a row coming to or leaving point.
func (p *Past) saveAround(point []float64, id string) {
	x := p.x
	// Behind k + 1 rows at the same point, a row is nobody's neighbour.
	if last := x.search.nearest(point, x.k+1, -1)[x.k]; last.Dist2 == 0 && x.ids[last.Slot] < id {
		return
	}
	p.found = x.search.covering(p.found[:0], x.root, point, false)
	for _, s := range p.found {
		p.save(s)
	}
}

// Budget returns how many rows an Update may touch before Build is cheaper.
func (x *Index) Budget() int { return max(128, x.rows/8) }

// Update applies changes to distinct slots, in time proportional to the rows
// that they touch. If that is over Budget, or there are hardly more rows than
// k, it changes no row and returns nil: call Build.
func (x *Index) Update(changes []Change) *Past {
	if x.rows-len(changes) <= x.k {
		return nil
	}
	for _, c := range changes {
		x.reserve(int(c.Slot) + 1)
	}
	p := &x.past
	p.reset()
	for _, c := range changes {
		p.save(c.Slot)
		if x.leaf[c.Slot] != nil {
			p.saveAround(x.Point(c.Slot), x.ids[c.Slot])
		}
		if c.Point != nil {
			p.saveAround(c.Point, c.ID)
		}
		if len(p.Touched) > x.Budget() {
			return nil
		}
	}
	for _, c := range changes {
		if x.leaf[c.Slot] != nil {
			x.remove(c.Slot)
			x.rows--
		}
		x.ids[c.Slot] = c.ID
		if c.Point != nil {
			copy(x.Point(c.Slot), c.Point)
			x.insert(c.Slot)
			x.rows++
		}
	}
	x.relink(p.Touched)
	return p
}

func (x *Index) relink(slots []int32) {
	const chunk = 32 // some 50 µs of searching
	inChunks(len(slots), chunk, func(_, from, to int) {
		s := searcher{x: x}
		for _, slot := range slots[from:to] {
			if x.leaf[slot] != nil {
				s.link(slot, x.Point(slot))
			}
		}
	})
	for _, slot := range slots {
		x.refitRadii(slot)
	}
}

// refitRadii brings the nodes above a row up to date with its radius.
func (x *Index) refitRadii(slot int32) {
	for n := x.leaf[slot]; n != nil; n = n.parent {
		r := x.largestRadius2(n)
		if r == n.radius2 {
			return
		}
		n.radius2 = r
	}
}

func (x *Index) reserve(slots int) {
	x.ids, x.leaf, x.radius2 = Padded(x.ids, slots), Padded(x.leaf, slots), Padded(x.radius2, slots)
	x.points, x.lists = Padded(x.points, slots*x.dim), Padded(x.lists, slots*x.width)
}

// Padded returns a table by slot with zeros added to make at least n elements.
func Padded[T any](s []T, n int) []T {
	if n <= len(s) {
		return s
	}
	if n > cap(s) {
		s = slices.Grow(s, max(n-len(s), len(s)/2)) // append's quarter would copy five times over
	}
	return append(s, make([]T, n-len(s))...)
}
