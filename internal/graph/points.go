package graph

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/graph/knn"
)

const none = -1

// A pointSet groups equal rows. Each distinct point has a slot of its own, and as its
// id its coordinates, so that ties between neighbours do not depend on who came first.
type pointSet struct {
	rows
	byKey   map[string]int32
	members [][]int32 // by point: its rows, the first of which is its hub
	of      []int32   // by row: its point, or none
	place   []int32   // by row: its index among the members
	free    []int32   // slots of points that are gone
	placed  int       // rows at a point
	key     []byte

	// was holds the points whose members changed since the last Flush, as they were then.
	was     map[int32]crowd
	changed []bool // by point: whether it is in was, which is slower to ask
}

// A crowd is what a point's edges need to know of its rows.
type crowd struct {
	hub  int32
	size int
}

// newPointSet groups the live rows of r.
func newPointSet(r *rows) *pointSet {
	s := &pointSet{
		rows:  rows{weigher: r.weigher, dim: r.dim, k: r.k, gone: map[int32]string{}},
		byKey: make(map[string]int32, len(r.live)), members: make([][]int32, 0, len(r.live)),
	}
	s.reserve(len(r.live))
	s.reserveRows(len(r.live))
	own := make([]int32, len(r.live)) // one allocation for all points of one row
	for row, live := range r.live {
		if live {
			s.join(int32(row), r.point(int32(row)), own[row:row:row+1])
		}
	}
	s.was = map[int32]crowd{}
	return s
}

func (s *pointSet) reserveRows(n int) {
	for len(s.of) < n {
		s.of = append(s.of, none)
	}
	s.place = knn.Padded(s.place, n)
}

func (s *pointSet) crowd(p int32) crowd {
	if len(s.members[p]) == 0 {
		return crowd{hub: none}
	}
	return crowd{s.members[p][0], len(s.members[p])}
}

func (s *pointSet) crowdBefore(p int32) crowd {
	if s.changed[p] {
		return s.was[p]
	}
	return s.crowd(p)
}

func (s *pointSet) remember(p int32) {
	if s.was != nil {
		s.was[p] = s.crowdBefore(p)
		s.changed[p] = true
	}
}

// join puts a row at a point. If the point is new, its members are kept in room.
func (s *pointSet) join(row int32, point []float64, room []int32) {
	s.key = s.key[:0]
	for _, v := range point {
		s.key = binary.BigEndian.AppendUint64(s.key, math.Float64bits(v))
	}
	p, ok := s.byKey[string(s.key)]
	if !ok {
		if last := len(s.free) - 1; last >= 0 {
			p, s.free = s.free[last], s.free[:last]
		} else {
			p, s.members, s.changed = int32(len(s.members)), append(s.members, nil), append(s.changed, false)
		}
		key := string(s.key)
		s.byKey[key], s.members[p] = p, room
		s.Set(int(p), key, point)
	}
	s.remember(p)
	s.of[row], s.place[row] = p, int32(len(s.members[p]))
	s.members[p] = append(s.members[p], row)
	s.placed++
}

// leave takes a row from its point, if it has one.
func (s *pointSet) leave(row int32) {
	p := s.of[row]
	if p == none {
		return
	}
	s.remember(p)
	all := s.members[p]
	last := all[len(all)-1]
	all[s.place[row]], s.place[last] = last, s.place[row]
	s.members[p], s.of[row] = all[:len(all)-1], none
	s.placed--
}

// dropEmpty removes the points that have lost their last row.
func (s *pointSet) dropEmpty() {
	for _, p := range slices.Sorted(maps.Keys(s.was)) {
		if len(s.members[p]) == 0 && s.live[p] {
			delete(s.byKey, s.ids[p])
			s.Remove(int(p))
		}
	}
}

// settle forgets the past, and only then lets new points have the slots of old ones.
func (s *pointSet) settle() {
	for _, p := range slices.Sorted(maps.Keys(s.was)) {
		s.changed[p] = false
		if len(s.members[p]) == 0 {
			s.free = append(s.free, p)
		}
	}
	s.was = map[int32]crowd{}
	s.flushed()
}

// weight returns the weight of an edge between two points of one row each.
func (s *pointSet) weight(n neighbourhood, p, q int32) float64 {
	return s.weigh(knn.Dist2(n.Point(p), n.Point(q)), n.Radius2(p), n.Radius2(q))
}

// appendJoined appends the points that p has an edge to, some of them twice.
func (s *pointSet) appendJoined(dst []int32, p int32) []int32 {
	return s.index.AppendReverseNeighbours(append(dst, s.index.Neighbours(p)...), p)
}
