package warmstart

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// A Hierarchy is the merge tree of the rows as λ grows. It is a map of the path,
// not a proof: its heights are up to 20% too high (44% among thousands of
// clusters that merge slowly), and it leaves out the splits
// that the exact path now and then has.
type Hierarchy struct {
	// Leaf gives each row index its cluster in Levels[0], or −1 if there is no such row.
	Leaf []int32
	// Levels begins at λ = 0, and ends with the connected components of the graph.
	Levels []Level
	// Weight is that of an average edge.
	Weight float64
}

// Cut gives each row index its cluster in a level, or −1.
func (h *Hierarchy) Cut(level int) []int32 {
	var up []int32 // from the clusters of the level in hand to those of the one asked for
	for l := level - 1; l >= 0; l-- {
		up = through(h.Levels[l].Parent, up)
	}
	return through(h.Leaf, up)
}

func through(first, then []int32) []int32 {
	out := slices.Clone(first)
	for k, c := range out {
		if c != none && then != nil {
			out[k] = then[c]
		}
	}
	return out
}

// A Level is the clusters from Lambda up to that of the next level.
type Level struct {
	Lambda float64
	Sizes  []int
	// Parent gives each cluster its place in the next level. The last has none.
	Parent []int32
}

// Hierarchy returns the merge tree of the current rows and edges, for β = 0. It
// costs a few cold solves. The next Solve is of the whole problem.
func (s *Solver) Hierarchy(ctx context.Context) (*Hierarchy, error) {
	s.running.invalidate()
	run := &fuse.Run{Limits: optim.Options{}.Start(ctx, math.MaxInt), Team: s.startTeam(s.p), Plain: s.opt.Plain}
	defer run.Team.Stop()
	s.compact(run.Team, true)

	h := &Hierarchy{Leaf: filled(len(s.node), none), Weight: floats.Sum(s.p.Weight) / float64(max(s.p.Edges(), 1))}
	sizes := slices.Repeat([]int{1}, s.rows)
	run.TracePath(s.p, func(lambda float64, merged fuse.Partition) {
		next := make([]int, merged.Parts)
		for k, part := range merged.Of {
			next[part] += sizes[k]
		}
		sizes = next
		if h.Levels != nil {
			h.Levels[len(h.Levels)-1].Parent = merged.Of
		} else {
			for n, part := range merged.Of {
				h.Leaf[s.row[n]] = part
			}
		}
		h.Levels = append(h.Levels, Level{Lambda: lambda, Sizes: sizes})
	})
	return h, ctx.Err()
}

// FusingLambda returns the λ above which nothing more fuses, to about 0.1%: from
// there on each connected component is one cluster. h must be the current Hierarchy.
// It takes a few solves, after which the model must be solved again.
func (s *Solver) FusingLambda(ctx context.Context, h *Hierarchy) (float64, error) {
	// Each solve is just past the bound, and exact enough to show what is still apart.
	const past, enough, tolerance = 1.001, 1e-3, 1e-7
	if len(h.Leaf) != len(s.node) || len(s.row) != s.rows {
		return 0, models.Invalidf("the hierarchy is not of these rows")
	}
	if len(h.Levels) < 2 {
		return 0, nil
	}
	opt := s.opt
	defer func() { _ = s.SetOptions(opt) }() // they were valid before

	// The last partition short of the components gives the first bound.
	top := len(h.Levels) - 2
	sums := make([]float64, len(h.Levels[top].Sizes)*s.p.Stride)
	part := through(s.row, h.Cut(top))
	for n := range part {
		for k, a := range s.p.At(s.p.A, int32(n)) {
			s.p.At(sums, part[n])[k] += a / float64(h.Levels[top].Sizes[part[n]])
		}
	}
	z := make([]float64, 0, len(s.p.A))
	for _, c := range part {
		z = append(z, s.p.At(sums, c)...)
	}

	var lambda float64
	for bound := s.p.FusingBound(z); bound > lambda*(1+enough/2); bound = s.p.FusingBound(s.clusters.point(s.p.A)) {
		lambda = bound
		if lambda > models.MaxMagnitude {
			return models.MaxMagnitude, nil
		}
		err := s.SetOptions(Options{Lambda: lambda * past, Norm: opt.Norm, Tolerance: tolerance, Threads: opt.Threads, Plain: opt.Plain})
		if err == nil {
			_, err = s.Solve(ctx)
		}
		if err != nil {
			return 0, err
		}
	}
	return lambda, nil
}
