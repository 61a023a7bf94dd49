package graph

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func scatter(t *testing.T, c Config, n int, scale float64) *world {
	w, rng := newWorld(t, c), rand.New(rand.NewPCG(3, 4))
	for s := range n {
		w.set(s, fmt.Sprintf("%d,%d", s/128, s%128), scale*rng.Float64(), scale*rng.Float64())
	}
	w.flush()
	return w
}

func TestSmallChangeSendsFewEdges(t *testing.T) {
	for _, graph := range []models.Graph{models.GraphKNN, models.GraphGrid, models.GraphChain} {
		w := scatter(t, Config{Graph: graph, Dim: 2, Weights: models.WeightsLocal, Relink: true}, 4000, 1)
		w.set(7, w.ids[7], 0.5, 0.5)
		if w.flush(); w.whole != 0 || w.single == 0 || w.single > 500 {
			t.Errorf("%s: %d calls of SetEdges and %d of SetEdge", graph, w.whole, w.single)
		}
	}
}

func TestMovesThatChangeNoEdgeSendNothing(t *testing.T) {
	for _, c := range []Config{
		{Graph: models.GraphGrid, Relink: true},
		{Weights: models.WeightsUniform, Relink: true},
		{Weights: models.WeightsGaussian},
	} {
		c.Dim = 2
		w := scatter(t, c, 1000, 1)
		for s, p := range w.points {
			w.set(s, w.ids[s], 2*p[0], 2*p[1])
		}
		if w.flush(); w.whole+w.single != 0 {
			t.Errorf("%+v: %d calls of SetEdges and %d of SetEdge", c, w.whole, w.single)
		}
	}
}

func TestWeightsDoNotDependOnUnits(t *testing.T) {
	const scale = 1.0 / (1 << 30)
	for _, weights := range allWeights {
		c := Config{Dim: 2, Weights: weights, Relink: true}
		plain, small := scatter(t, c, 200, 1), scatter(t, c, 200, scale)
		for w, s := range map[*world]float64{plain: 1, small: scale} {
			phi := w.b.Phi()
			w.set(200, "a", 0.5*s, 0.5*s)
			w.set(201, "twin", 0.5*s, 0.5*s)
			if w.flush(); w.b.Phi() != phi || (phi > 0) != (weights == models.WeightsGaussian) {
				t.Errorf("%s: φ was %v, then %v", weights, phi, w.b.Phi())
			}
		}
		if weights == models.WeightsInverse {
			for k := range small.edges {
				small.edges[k] *= scale
			}
		}
		small.expect(plain.edges)
	}
}

func TestGridOrderMakesCompactRanges(t *testing.T) {
	w := scatter(t, Config{Graph: models.GraphGrid, Dim: 2}, 128*96, 1)
	part := map[int]int{}
	for at, s := range w.order {
		part[int(s)] = at / 500
	}
	cut := 0
	for k := range w.edges {
		if part[k[0]] != part[k[1]] {
			cut++
		}
	}
	// Row after row would cut one edge in eight.
	if cut > len(w.edges)/16 {
		t.Errorf("ranges cut %d of %d edges", cut, len(w.edges))
	}
}

func TestChainOrder(t *testing.T) {
	want := []string{"-2", "-1", "1.25", "1.5", "007", "7", "10", "1a", "NaN", "f", "f02", "f2", "f2a", "f10", "g"}
	w := newWorld(t, Config{Graph: models.GraphChain, Dim: 1})
	for s, at := range rand.New(rand.NewPCG(1, 1)).Perm(len(want)) {
		w.set(s, want[at], 0)
	}
	w.flush()
	var got []string
	for _, s := range w.order {
		got = append(got, w.ids[int(s)])
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func wantInvalid(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want bad input naming %s", err, text)
	}
}

func TestBadConfig(t *testing.T) {
	for text, c := range map[string]Config{
		"column":     {},
		"k is -1":    {Dim: 1, K: -1},
		"phi":        {Dim: 1, Phi: new(math.NaN())},
		`"ring"`:     {Dim: 1, Graph: "ring"},
		`"heavy"`:    {Dim: 1, Weights: "heavy"},
		"weight -1":  {Dim: 1, Graph: models.GraphEdges, Links: []models.Link{{From: "a", To: "b", Weight: -1}}},
		"weight NaN": {Dim: 1, Graph: models.GraphEdges, Links: []models.Link{{From: "a", To: "b", Weight: math.NaN()}}},
		`"a" to "b"`: {Dim: 1, Graph: models.GraphEdges, Links: []models.Link{{From: "a", To: "b", Weight: math.Inf(1)}}},
	} {
		_, err := New(c)
		wantInvalid(t, err, text)
	}
}

func TestFailedFlushLosesNothing(t *testing.T) {
	for _, graph := range []models.Graph{models.GraphKNN, models.GraphGrid} {
		w := scatter(t, Config{Graph: graph, Dim: 2, K: 4, Weights: models.WeightsLocal, Relink: true}, 200, 1)
		w.set(3, w.ids[3], 0.1, 0.2)
		w.set(4, w.ids[4], math.NaN(), 0)
		wantInvalid(t, w.b.Flush(t.Context(), w), `"0,4"`)
		w.set(4, w.ids[4], 0.3, 0)
		if graph == models.GraphGrid {
			w.set(200, "pump", 0, 0)
			wantInvalid(t, w.b.Flush(t.Context(), w), `"pump"`)
			w.remove(200)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := w.b.Flush(ctx, w); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		w.flush()
		want, _ := w.twin()
		w.expect(want)
	}
}

func FuzzParseCell(f *testing.F) {
	for _, id := range []string{"3,12", "0,0", "-1,2", "03,1", "-0,1", "+1,1", "1", "1,", ",", "1,2,3", "1, 2", "4294967296,0"} {
		f.Add(id)
	}
	f.Fuzz(func(t *testing.T, id string) {
		if c, ok := parseCell(id); ok && fmt.Sprintf("%d,%d", c[0], c[1]) != id {
			t.Errorf("%q is a second spelling of %v", id, c)
		}
	})
}

func TestDamagedStateIsRefused(t *testing.T) {
	c := Config{Graph: models.GraphGrid, Dim: 2}
	data, err := scatter(t, c, 10, 1).b.MarshalBinary()
	must(t, err)
	for n := range len(data) {
		if newWorld(t, c).b.UnmarshalBinary(data[:n]) == nil {
			t.Fatalf("took %d of %d bytes", n, len(data))
		}
	}
	if newWorld(t, Config{Dim: 2}).b.UnmarshalBinary(data) == nil {
		t.Error("took another graph's state")
	}
	data[0]++
	if err := newWorld(t, c).b.UnmarshalBinary(data); err == nil || !strings.Contains(err.Error(), "format 2") {
		t.Errorf("got %v", err)
	}
}
