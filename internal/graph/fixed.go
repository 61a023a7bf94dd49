package graph

import (
	"cmp"
	"context"
	"slices"

	"github.com/fusestream/fusestream/internal/graph/knn"
	"github.com/fusestream/fusestream/models"
)

// A topology joins rows by their ids alone.
type topology interface {
	// accept says why an id has no place in the topology, or returns nil.
	accept(id string) error
	// update drops the slots gone, then adds the slots come. ids is by slot.
	update(gone, come []int32, ids []string)
	// appendArcs appends a row's neighbours, with only to and factor set.
	appendArcs(dst []arc, slot int32) []arc
	// order returns a new list of the rows, neighbours near each other.
	order() []int32
}

// An arc is one end's view of an edge.
type arc struct {
	to     int32
	factor float64 // the topology's own weight
	weight float64 // what the sink holds
}

func findArc(arcs []arc, to int32) (int, bool) {
	return slices.BinarySearchFunc(arcs, to, func(a arc, to int32) int { return cmp.Compare(a.to, to) })
}

// unweighed is the weight of an arc that the sink has not been sent.
const unweighed = -1

// fixed is a graph whose edges come from a topology. Points only weigh them.
type fixed struct {
	rows
	shape topology

	arcs    [][]arc   // by slot, each sorted by its other end
	radius2 []float64 // by slot, for local weights
	count   int       // arcs in all
	order   []int32   // the topology's, or nil if rows came or went

	touched changeSet // rows to weigh again; added marks those to link again too
	changes []models.Edge
	scratch []arc
	lengths []float64
}

func (g *fixed) Flush(ctx context.Context, sink Sink) error {
	if err := g.check(ctx); err != nil || len(g.pending.slots) == 0 {
		return err
	}
	var gone, come []int32
	for _, s := range g.pending.slots {
		if g.pending.has(s, removed) {
			gone = append(gone, s)
		}
		if g.pending.has(s, added) {
			if err := g.shape.accept(g.ids[s]); err != nil {
				return err
			}
			come = append(come, s)
		}
	}
	g.makeRoom()
	g.changes = g.changes[:0]
	if len(gone)+len(come) > 0 {
		g.rewire(gone, come)
	}
	g.touchMoved()
	g.reweigh()
	g.send(sink)
	g.touched.clear()
	g.flushed()
	return nil
}

func (g *fixed) makeRoom() {
	n := len(g.live)
	g.arcs, g.radius2, g.touched.flags = knn.Padded(g.arcs, n), knn.Padded(g.radius2, n), knn.Padded(g.touched.flags, n)
}

// rewire brings the arcs in line with the topology around rows that came or went.
func (g *fixed) rewire(gone, come []int32) {
	g.shape.update(gone, come, g.ids)
	g.order = nil
	for _, s := range gone {
		for _, a := range g.arcs[s] {
			g.touched.note(a.to, added)
		}
		g.count -= len(g.arcs[s])
		g.arcs[s] = nil
	}
	for _, s := range come {
		g.touched.note(s, added)
		g.scratch = g.shape.appendArcs(g.scratch[:0], s)
		for _, a := range g.scratch {
			g.touched.note(a.to, added)
		}
	}
	for _, i := range g.touched.slots {
		if !g.live[i] {
			continue
		}
		was, is := g.arcs[i], g.linked(i)
		for _, a := range was {
			if g.pending.has(a.to, removed) {
				continue
			}
			if at, ok := findArc(is, a.to); ok {
				is[at].weight = a.weight
			} else if i < a.to && a.weight > 0 {
				g.changes = append(g.changes, models.Edge{From: i, To: a.to})
			}
		}
		g.count += len(is) - len(was)
		g.arcs[i] = is
	}
}

// linked returns a row's arcs as the topology has them, unweighed.
func (g *fixed) linked(slot int32) []arc {
	g.scratch = g.shape.appendArcs(g.scratch[:0], slot)
	for i := range g.scratch {
		g.scratch[i].weight = unweighed
	}
	slices.SortFunc(g.scratch, func(a, b arc) int { return cmp.Compare(a.to, b.to) })
	return slices.Clone(g.scratch)
}

// touchMoved marks the rows whose weights the pending moves can change.
func (g *fixed) touchMoved() {
	for _, s := range g.pending.slots {
		g.touched.note(s, moved)
		if g.local() {
			for _, a := range g.arcs[s] {
				g.touched.note(a.to, moved)
			}
		}
	}
	if !g.unfrozen {
		return
	}
	lengths := g.edges(func(i int32, a arc) float64 { return knn.Dist2(g.point(i), g.point(a.to)) })
	g.freeze(lengths)
	if !g.unfrozen {
		for s := range int32(len(g.live)) {
			g.touched.note(s, moved)
		}
	}
}

// setRadius sets a row's radius: the distance to the k-th nearest of the rows
// joined to it, or the last if they are fewer; where that is 0, to the nearest
// of them elsewhere.
func (g *fixed) setRadius(i int32) {
	d2 := g.lengths[:0]
	for _, a := range g.arcs[i] {
		d2 = append(d2, knn.Dist2(g.point(i), g.point(a.to)))
	}
	slices.Sort(d2)
	g.radius2[i], g.lengths = 0, d2
	for at := max(0, min(g.k, len(d2))-1); at < len(d2) && g.radius2[i] == 0; at++ {
		g.radius2[i] = d2[at]
	}
}

// reweigh records the new weights of the touched rows' edges.
func (g *fixed) reweigh() {
	if g.local() {
		for _, i := range g.touched.slots {
			g.setRadius(i)
		}
	}
	for _, i := range g.touched.slots {
		for at, a := range g.arcs[i] {
			j := a.to
			if j < i && g.touched.has(j, listed) || !g.followMoves && a.weight != unweighed {
				continue
			}
			w := a.factor * g.weigh(knn.Dist2(g.point(i), g.point(j)), g.radius2[i], g.radius2[j])
			if w == a.weight {
				continue
			}
			back, _ := findArc(g.arcs[j], i)
			g.arcs[i][at].weight, g.arcs[j][back].weight = w, w
			if w != max(a.weight, 0) {
				g.changes = append(g.changes, models.Edge{From: i, To: j, Weight: w})
			}
		}
	}
}

// send passes the changes on, one by one unless they are a quarter of the edges
// (an eighth of the arcs), from where replacing all is cheaper.
func (g *fixed) send(sink Sink) {
	if len(g.changes) <= g.count/8 {
		for _, e := range g.changes {
			sink.SetEdge(int(e.From), int(e.To), e.Weight)
		}
		return
	}
	if g.order == nil {
		g.order = g.shape.order()
	}
	sink.SetEdges(g.edges(func(_ int32, a arc) float64 { return a.weight }))
	sink.SetOrder(slices.Clone(g.order))
}

// edges lists once each edge that has a positive value.
func (g *fixed) edges(value func(from int32, a arc) float64) []models.Edge {
	edges := make([]models.Edge, 0, g.count/2)
	for i := range int32(len(g.arcs)) {
		for _, a := range g.arcs[i] {
			if a.to < i {
				continue
			}
			if v := value(i, a); v > 0 {
				edges = append(edges, models.Edge{From: i, To: a.to, Weight: v})
			}
		}
	}
	return edges
}
