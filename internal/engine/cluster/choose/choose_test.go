package choose

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// prim is the naive twin of Span. It returns the sorted lengths, which all minimum
// spanning trees share.
func prim(rest []Component) (lengths []float64) {
	rest = slices.Clone(rest)
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(rest))
	for next := 0; len(rest) > 1; {
		joined := rest[next]
		rest, nearest = slices.Delete(rest, next, next+1), slices.Delete(nearest, next, next+1)
		for k, c := range rest {
			d := floats.Distance(c.mean, joined.mean, 2)
			nearest[k] = min(nearest[k], math.Sqrt(d*d+c.variance+joined.variance))
		}
		next = floats.MinIdx(nearest)
		lengths = append(lengths, nearest[next])
	}
	slices.Sort(lengths)
	return lengths
}

func TestSpanMatchesPrim(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, draw := range map[string]func() (coordinate, variance float64){
		"points":  func() (float64, float64) { return rng.NormFloat64(), 0 },
		"clouds":  func() (float64, float64) { return rng.NormFloat64(), math.Exp(3 * rng.NormFloat64()) },
		"clumps":  func() (float64, float64) { return 100*float64(rng.IntN(3)) + rng.Float64(), rng.Float64() },
		"lattice": func() (float64, float64) { return float64(rng.IntN(4)), float64(rng.IntN(2)) },
		"equal":   func() (float64, float64) { return 1, 0 },
		"huge":    func() (float64, float64) { return 1e150 * rng.Float64(), 1e299 * rng.Float64() },
	} {
		for _, dim := range []int{1, 2, 3, 9} {
			for _, n := range []int{0, 1, 2, 30, 400} {
				components := make([]Component, n)
				for i := range components {
					c := Component{mean: make([]float64, dim), representative: int32(i)}
					for k := range c.mean {
						c.mean[k], c.variance = draw()
					}
					components[i] = c
				}
				tree, err := Span(t.Context(), components)
				must(t, err)
				var lengths []float64
				joined := unionfind.New(n)
				for _, e := range tree {
					lengths = append(lengths, e.length)
					joined.Union(e.a.representative, e.b.representative)
				}
				if joined.Partition().Parts > 1 || !floats.EqualApprox(lengths, prim(components), 1e-12) {
					t.Errorf("%d %s in %d columns: not a minimum spanning tree", n, name, dim)
				}
			}
		}
	}
}

// expiring is a context that ends after it has been asked so many times.
type expiring struct {
	context.Context
	left int
}

func (c *expiring) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestSpanStopsWhenItsContextEnds(t *testing.T) {
	components := make([]Component, 1000)
	for i := range components {
		components[i].mean = []float64{float64(i * i)}
	}
	ctx := &expiring{t.Context(), 100}
	if tree, err := Span(ctx, components); !errors.Is(err, context.Canceled) || len(tree) > 0 || ctx.left != -1 {
		t.Errorf("%d edges and error %v, %d checks after the end", len(tree), err, -1-ctx.left)
	}
}

// span returns both trees of rows of one column.
func span(t *testing.T, values []float64, edges []models.Edge) (*Path, Tree) {
	rows := make([]int32, len(values))
	for i := range rows {
		rows[i] = int32(i)
	}
	value := func(row int32) []float64 { return values[row : row+1] }
	g := NewGraph(1, len(rows), slices.Values(rows), value, edges)
	tree, err := Span(t.Context(), Components(g.Top(), value))
	must(t, err)
	path, err := g.Trace(t.Context(), models.Norm2)
	must(t, err)
	return path, tree
}

func TestThreeGroupsAndAStrayRow(t *testing.T) {
	var values []float64
	var edges []models.Edge
	for _, centre := range []float64{0, 100, 1000} {
		for k := -2; k <= 2; k++ {
			if i := int32(len(values)); k > -2 {
				edges = append(edges, models.Edge{From: i - 1, To: i, Weight: 2})
			}
			values = append(values, centre+float64(k))
		}
	}
	path, tree := span(t, append(values, 50), edges)

	// Two groups of 5, each of variance 2, lie 100 apart; an edge weighs 2.
	end := math.Sqrt(100*100+2+2) * 5 * 5 / (5 + 5) / 2
	all := path.Plateaus(tree)
	p, found := Longest(all, Census.Grouped)
	if !found || p.Clusters != 3 || math.Abs(p.To-end) > 1e-9 || p.From < 1.49 || p.From > 1.5*slack {
		t.Errorf("the longest plateau is %+v, want 3 clusters from 1.5 to %g", p, end)
	}
	if got := path.Told(3); got.Clusters != 3 || got.From != p.From || got.MinSize != 2 {
		t.Errorf("for 3 clusters: %+v", got)
	}
	if got := path.Told(99); got.Plateau != all[0] {
		t.Errorf("for more clusters than rows: %+v", got)
	}

	if b := tree.Bridges(2, 7); len(b) != 1 || min(b[0].From, b[0].To) != 2 || max(b[0].From, b[0].To) != 7 || b[0].Weight != 7 {
		t.Errorf("bridges %v, want one between the middle rows of the near groups", b)
	}
	for k, want := range map[int]int{1: 2, 3: 0, 9: 0} {
		if got := len(tree.Bridges(k, 1)); got != want {
			t.Errorf("%d bridges for %d clusters, want %d", got, k, want)
		}
	}
}

func TestManyRowsWithTwoEdges(t *testing.T) {
	const rows = 60_000
	values := make([]float64, rows)
	for i := range values {
		values[i] = float64(i * 7919 % rows)
	}
	_, tree := span(t, values, []models.Edge{{From: 0, To: 1, Weight: 1}, {From: 2, To: 3, Weight: 1}})
	if got := len(tree.Bridges(3, 1)); got != rows-2-3 {
		t.Errorf("%d bridges", got)
	}
}

func TestCount(t *testing.T) {
	for _, c := range []struct {
		name     string
		sizes    []int
		clusters int
		grouped  bool
	}{
		{"nothing", nil, 0, false},
		{"lone rows", slices.Repeat([]int{1}, 50), 50, false},
		{"one cluster and a stray", []int{100, 1}, 1, false},
		{"many equal", slices.Repeat([]int{3}, 1000), 1000, true},
		{"modest beside huge", []int{10_000, 300, 5}, 2, true},
		{"too many strays", append(slices.Repeat([]int{1}, 40), 50, 50), 2, false},
	} {
		if got := Count(c.sizes); got.Clusters != c.clusters || got.Grouped() != c.grouped {
			t.Errorf("%s: %+v", c.name, got)
		}
	}
}

func TestBracketClosesOnAMergeOrGivesUp(t *testing.T) {
	for _, merge := range []float64{0, 1e-4, 0.99, 37, math.Inf(1)} {
		var b Bracket
		for lambda, more, tries := 1.0, true, 0; more; tries++ {
			if tries > 25 {
				t.Fatalf("merge at %g: no end", merge)
			}
			lambda, more = b.Next(lambda, lambda < merge)
		}
		exists := merge > 0 && !math.IsInf(merge, 1)
		if exists && (b.Fine >= merge || b.Coarse < merge || b.Coarse > 1.003*b.Fine) {
			t.Errorf("merge at %g: ended with %+v", merge, b)
		}
	}
}
