package knn

import (
	"math"
	"slices"
)

// A Hit is a row found by a search.
type Hit struct {
	Slot  int32
	Dist2 float64
}

// A searcher is one goroutine's scratch space for queries.
type searcher struct {
	x     *Index
	q     []float64
	skip  int32
	k     int
	hits  []Hit   // the best so far, by (distance, id)
	worst float64 // the k-th distance, or +Inf until there are k
	dist2 [maxLeaf]float64
}

// nearest returns the k rows nearest to q, other than skip. The result is
// valid until the next call.
func (s *searcher) nearest(q []float64, k int, skip int32) []Hit {
	s.q, s.k, s.skip, s.hits, s.worst = q, k, skip, s.hits[:0], math.Inf(1)
	if k > 0 {
		s.descend(s.x.root)
	}
	return s.hits
}

func (s *searcher) descend(n *node) {
	if n.left == nil {
		for i, d := range s.measure(s.q, n) {
			if d <= s.worst && n.slots[i] != s.skip {
				s.offer(n.slots[i], d)
			}
		}
		return
	}
	near, far := n.left, n.right
	dNear, dFar := boxesDist2(s.q, near.box, far.box)
	if dFar < dNear || dFar == dNear && s.x.ids[far.first] < s.x.ids[near.first] {
		near, far, dNear, dFar = far, near, dFar, dNear
	}
	if dNear < s.worst || dNear == s.worst && s.winsTie(near.first) {
		s.descend(near)
	}
	if dFar < s.worst || dFar == s.worst && s.winsTie(far.first) {
		s.descend(far)
	}
}

func (s *searcher) measure(q []float64, leaf *node) []float64 {
	d := s.dist2[:len(leaf.slots)]
	dist2All(d, q, leaf.points)
	return d
}

// winsTie reports whether a row as far as the worst hit would displace it.
func (s *searcher) winsTie(slot int32) bool {
	return len(s.hits) < s.k || s.x.ids[slot] < s.x.ids[s.hits[s.k-1].Slot]
}

func (s *searcher) offer(slot int32, d float64) {
	if d == s.worst && !s.winsTie(slot) {
		return
	}
	if len(s.hits) < s.k {
		s.hits = append(s.hits, Hit{})
	}
	hits := s.hits
	i := len(hits) - 1
	for ; i > 0 && hits[i-1].Dist2 > d; i-- {
		hits[i] = hits[i-1]
	}
	for ; i > 0 && hits[i-1].Dist2 == d && s.x.ids[hits[i-1].Slot] > s.x.ids[slot]; i-- {
		hits[i] = hits[i-1]
	}
	hits[i] = Hit{slot, d}
	if len(hits) == s.k {
		s.worst = hits[len(hits)-1].Dist2
	}
}

// elsewhere returns the least positive squared distance from q to a row
// below n, or best if that is less.
func (s *searcher) elsewhere(n *node, q []float64, best float64) float64 {
	if boxDist2(q, n.box) >= best || slices.Equal(n.box[:len(q)], q) && slices.Equal(n.box[len(q):], q) {
		return best
	}
	if n.left == nil {
		for _, d := range s.measure(q, n) {
			if d > 0 && d < best {
				best = d
			}
		}
		return best
	}
	near, far := n.left, n.right
	if q[n.axis] >= far.box[n.axis] {
		near, far = far, near
	}
	return s.elsewhere(far, q, s.elsewhere(near, q, best))
}

// covering appends the rows below n whose radius reaches q. With apart, it
// leaves out the rows at q itself, and does not spend time on them.
func (s *searcher) covering(dst []int32, n *node, q []float64, apart bool) []int32 {
	if apart && n.radius2 == 0 || boxDist2(q, n.box) > n.radius2 {
		return dst
	}
	if n.left != nil {
		return s.covering(s.covering(dst, n.left, q, apart), n.right, q, apart)
	}
	for i, d := range s.measure(q, n) {
		if d <= n.radius2 && d <= s.x.radius2[n.slots[i]] && (d > 0 || !apart) {
			dst = append(dst, n.slots[i])
		}
	}
	return dst
}

// link finds a row's neighbours and radius.
func (s *searcher) link(slot int32, point []float64) {
	x := s.x
	hits := s.nearest(point, x.width, slot)
	list := x.list(slot)
	for i, h := range hits {
		list[i] = h.Slot
	}
	x.radius2[slot] = 0
	if len(hits) == 0 {
		return
	}
	if last := hits[len(hits)-1]; last.Dist2 > 0 {
		x.radius2[slot] = last.Dist2
	} else if x.ids[slot] < x.ids[last.Slot] {
		x.radius2[slot] = s.elsewhere(x.root, point, math.Inf(1))
	}
}

// Nearest returns the k rows nearest to a point, nearest first.
func (x *Index) Nearest(point []float64, k int) []Hit {
	return slices.Clone(x.search.nearest(point, min(k, x.rows), -1))
}

// AppendReverseNeighbours appends the rows elsewhere that have slot as a neighbour.
// Calls may run at the same time.
func (x *Index) AppendReverseNeighbours(dst []int32, slot int32) []int32 {
	from := len(dst)
	s := searcher{x: x}
	dst = s.covering(dst, x.root, x.Point(slot), true)
	kept := slices.DeleteFunc(dst[from:], func(j int32) bool { return !slices.Contains(x.Neighbours(j), slot) })
	return dst[:from+len(kept)]
}

// Radius2At returns the squared radius that a new row at point would have.
// The index must not be empty.
func (x *Index) Radius2At(point []float64) float64 {
	return x.radius2Among(point, x.Nearest(point, x.k), math.Inf(1))
}

// Radius2With returns the squared radius that slot would have after a new row
// came at the positive squared distance d from it.
func (x *Index) Radius2With(slot int32, d float64) float64 {
	point := x.Point(slot)
	hits := x.search.nearest(point, x.width, slot)
	i := 0
	for i < len(hits) && hits[i].Dist2 < d {
		i++
	}
	hits = slices.Insert(hits, i, Hit{-1, d})
	return x.radius2Among(point, hits[:min(len(hits), x.k)], d)
}

func (x *Index) radius2Among(point []float64, hits []Hit, limit float64) float64 {
	if d := hits[len(hits)-1].Dist2; d > 0 {
		return d
	}
	return x.search.elsewhere(x.root, point, limit)
}
