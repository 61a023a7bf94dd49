package dataset

import (
	"errors"
	"math"
	"testing"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func pathOf(t *testing.T, spec models.Spec, b *delta.Batch, lambdas ...float64) (path []*models.Model) {
	t.Helper()
	err := SolvePath(t.Context(), spec, nil, b, lambdas, func(m *models.Model) error {
		path = append(path, m)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestPathEqualsSeparateSolves(t *testing.T) {
	b := blobs(seeded(1), 40, [2]float64{0, 0}, [2]float64{4, 1}, [2]float64{30, 30}).batch()
	for _, spec := range []models.Spec{
		{},
		{Scale: models.ScaleStandard, Weights: models.WeightsGaussian},
		{Norm: models.Norm1, Relink: new(false)},
		{Beta: 0.05},
	} {
		for _, lambdas := range [][]float64{nil, {0, 0.1, 0.5, 2, 9}, {9, 0.5, 0.5, 0, 2}} {
			for i, got := range pathOf(t, spec, b, lambdas...) {
				if lambdas != nil && got.Lambda != lambdas[i] {
					t.Fatalf("model %d has λ = %g, want %g", i, got.Lambda, lambdas[i])
				}
				alone := spec
				alone.Lambda = &got.Lambda
				want := must(SolveBatch(t.Context(), alone, nil, b))
				g, w := got.Certificate, want.Certificate
				if g.Status != models.StatusOptimal || math.Abs(g.Objective-w.Objective) > g.Gap+w.Gap ||
					distance(t, got, want) > *g.ErrorBound+*w.ErrorBound+1e-12 {
					t.Errorf("%s: got %s, want %s", asJSON(alone), asJSON(g), asJSON(w))
				}
			}
		}
	}
}

func TestPathKeepsClusterIDs(t *testing.T) {
	b := blobs(seeded(2), 40, [2]float64{0, 0}, [2]float64{50, 50}).batch()
	path := pathOf(t, models.Spec{}, b, 0.01, 100, 200)
	merged, later := path[1], path[2]
	if len(merged.Clusters) != 2 || !later.Solver.Warm {
		t.Fatalf("got %d clusters, then %s", len(merged.Clusters), asJSON(later.Solver))
	}
	for i, row := range merged.Rows {
		if row.Cluster > len(path[0].Clusters) || later.Rows[i].Cluster != row.Cluster {
			t.Fatalf("row %s is in cluster %d, then %d, then %d", row.ID, path[0].Rows[i].Cluster, row.Cluster, later.Rows[i].Cluster)
		}
	}
}

func TestDefaultPathEndsWhereFusingDoes(t *testing.T) {
	for _, norm := range []models.Norm{models.Norm1, models.Norm2, models.NormInf} {
		spec, b := models.Spec{Norm: norm}, blobs(seeded(3), 30, [2]float64{0, 0}, [2]float64{1, 1}, [2]float64{9, 9}).batch()
		path := pathOf(t, spec, b)
		top := *path[0].LambdaMax
		below := pathOf(t, spec, b, 0.99*top)[0]
		if first, last := len(path[0].Clusters), len(path[len(path)-1].Clusters); first < 30 || last != 2 || len(below.Clusters) < 3 {
			t.Errorf("norm %s: from %d clusters to %d, with %d just below λ = %g", norm, first, last, len(below.Clusters), top)
		}
	}
	if path := pathOf(t, models.Spec{}, blobs(seeded(3), 1, [2]float64{0, 0}).batch()); len(path) != 1 {
		t.Errorf("one row gave %d models", len(path))
	}
}

func TestPathChecksEveryLambdaFirst(t *testing.T) {
	b := blobs(seeded(4), 5, [2]float64{0, 0}).batch()
	err := SolvePath(t.Context(), models.Spec{}, nil, b, []float64{1, -1, 2}, func(*models.Model) error {
		return errors.New("a model came")
	})
	if !errors.Is(err, models.ErrInvalid) {
		t.Error(err)
	}
}

func TestMergeTreeOfAChain(t *testing.T) {
	b := points{"1": {0, 0}, "2": {0, 0}, "3": {10, 0}, "4": {11, 0}}.batch()
	tree := must(MergeTree(t.Context(), models.Spec{Graph: models.GraphChain}, nil, b))
	// 3 is pulled both ways, so 4 reaches it at λ = 1; the pairs meet at Σ(a − mean) = 10.5.
	if got := asJSON(tree.Parents()); got != "[4,4,5,5,6,6,-1]" || math.Abs(tree.LambdaMax-10.5) > 0.02 {
		t.Fatalf("parents %s, top %g", got, tree.LambdaMax)
	}
	if m := tree.Merges; m[0].Lambda != 0 || math.Abs(m[1].Lambda-1) > 0.1 || m[2].Lambda != tree.LambdaMax || m[2].Size != 4 {
		t.Errorf("merges %+v", m)
	}
}
