package warmstart

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/internal/solver/fuse"
)

// A region is a set of nodes under repair, copied out as a problem of its own. Its
// nodes are known by their places, which Solver.scratch holds until unmark.
type region struct {
	nodes []int32
	hops  int

	// sub has the inner edges. The flows on the boundary are held, and moved into its data.
	sub      *fuse.Problem
	inner    []int32 // the edge behind each of sub's
	boundary []boundaryEdge
	held     []float64

	// The connected components are measured and widened one by one.
	components fuse.Partition
}

type boundaryEdge struct{ edge, place, outside int32 }

// marks returns the scratch array, long enough for every node.
func (s *Solver) marks() []int32 {
	for len(s.scratch) < len(s.row) {
		s.scratch = append(s.scratch, none)
	}
	return s.scratch
}

// grow returns the nodes within some whole hops of the seeds, at least size of
// them if there are that many.
func (s *Solver) grow(seeds []int32, size int) *region {
	s.marks()
	r := &region{nodes: append(make([]int32, 0, 2*size), seeds...)}
	for _, n := range seeds {
		s.scratch[n] = 0
	}
	for next := 0; next < len(r.nodes) && len(r.nodes) < size; r.hops++ {
		for end := len(r.nodes); next < end; next++ {
			for _, j := range s.edgesAt(r.nodes[next]) {
				if s.scratch[j] == none {
					s.scratch[j] = 0
					r.nodes = append(r.nodes, j)
				}
			}
		}
	}
	return r
}

// extract numbers the region's nodes and copies its problem out.
func (s *Solver) extract(r *region) {
	p, place := s.p, s.scratch
	slices.Sort(r.nodes)
	for at, n := range r.nodes {
		place[n] = int32(at)
	}
	sub, components := p.Like(), unionfind.New(len(r.nodes))
	edges := len(r.nodes) * (p.Edges()/s.rows + 1)
	r.inner, sub.Ends = make([]int32, 0, edges), make([]int32, 0, 2*edges)
	for at, n := range r.nodes {
		at := int32(at)
		for e, j := range s.edgesAt(n) {
			if place[j] == none {
				r.boundary = append(r.boundary, boundaryEdge{e, at, j})
			} else if p.Ends[2*e] == n {
				r.inner, sub.Ends = append(r.inner, e), append(sub.Ends, at, place[j])
				components.Union(at, place[j])
			}
		}
	}
	sub.Weight, sub.U = gather(p.Weight, r.inner, 1), gather(p.U, r.inner, p.Stride)

	r.held = make([]float64, len(r.nodes)*p.Stride)
	for _, e := range r.boundary {
		held, sign := p.At(r.held, e.place), 1.0
		if p.Ends[2*e.edge] == e.outside {
			sign = -1
		}
		for k, u := range p.At(p.U, e.edge) {
			held[k] += sign * u
		}
	}
	sub.A = gather(p.A, r.nodes, p.Stride)
	floats.Sub(sub.A, r.held)
	r.sub, r.components = sub, components.Partition()
}

// gather returns the listed vectors of a flat array.
func gather(flat []float64, list []int32, stride int) []float64 {
	out := make([]float64, len(list)*stride)
	for at, from := range list {
		for k := range stride {
			out[at*stride+k] = flat[int(from)*stride+k]
		}
	}
	return out
}

func (s *Solver) unmark(r *region) {
	for _, n := range r.nodes {
		s.scratch[n] = none
	}
}

// sweepRegion runs the dual ascent on the region, and copies the result back.
func (s *Solver) sweepRegion(run *fuse.Run, r *region, rounds int) {
	sub := r.sub
	run.Team = s.startTeam(sub)
	defer func() { run.Team.Stop(); run.Team = nil }()
	from := sub.Arrange(run.Team)
	run.Sweep(sub, rounds)

	for k, old := range from {
		from[k] = r.inner[old]
	}
	r.inner = from
	s.storeFlows(run.Team, r)
}

// storeFlows copies the region's flows back, and updates v.
func (s *Solver) storeFlows(workers *team.Team, r *region) {
	p, sub := s.p, r.sub
	for k, e := range r.inner {
		u := p.At(p.U, e)
		for c, flow := range sub.At(sub.U, int32(k)) {
			u[c] = flow
		}
	}
	flow := make([]float64, len(sub.A))
	sub.Flow(workers, flow)
	for at, n := range r.nodes {
		for k := range p.Stride {
			p.At(s.v, n)[k] = r.held[at*p.Stride+k] + flow[at*p.Stride+k]
		}
	}
}

func (s *Solver) labelsOf(r *region) []int32 {
	labels := make([]int32, len(r.nodes))
	for at, n := range r.nodes {
		labels[at] = s.clusters.label[n]
	}
	return labels
}

// terms are a share of the objective and of the gap.
type terms struct{ objective, gap float64 }

func (t *terms) add(objective, gap float64) { t.objective, t.gap = t.objective+objective, t.gap+gap }

func (s *Solver) addTerms(sign float64, all []terms) {
	for _, t := range all {
		s.running.add(sign, t.objective, t.gap)
	}
}

// componentTerms returns each component's terms, were the region's nodes to have these labels.
func (s *Solver) componentTerms(r *region, labels []int32) []terms {
	c, sum := &s.clusters, make([]terms, r.components.Parts)
	for at, n := range r.nodes {
		sum[r.components.Of[at]].add(s.nodeTerms(n, c.centre(labels[at])))
	}
	for e := range int32(len(r.inner)) {
		if i, j := r.sub.Edge(e); labels[i] != labels[j] {
			sum[r.components.Of[i]].add(r.sub.EdgeTerms(e, c.centre(labels[i]), c.centre(labels[j])))
		}
	}
	for _, e := range r.boundary {
		if labels[e.place] != c.label[e.outside] {
			zi, zj := c.centre(labels[e.place]), c.z(e.outside)
			if s.p.Ends[2*e.edge] == e.outside {
				zi, zj = zj, zi
			}
			sum[r.components.Of[e.place]].add(s.p.EdgeTerms(e.edge, zi, zj))
		}
	}
	return sum
}
