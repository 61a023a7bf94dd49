package dataset

import (
	"errors"
	"math"
	"testing"

	"github.com/fusestream/fusestream/internal/delta"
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

func TestDefaultPathPassesTheDefaultLambda(t *testing.T) {
	b := blobs(seeded(3), 30, [2]float64{0, 0}, [2]float64{9, 9}).batch()
	path, want := pathOf(t, models.Spec{}, b), must(SolveBatch(t.Context(), models.Spec{}, nil, b)).Lambda
	if len(path) != 11 || path[6].Lambda != want {
		t.Errorf("got %d models from λ = %g, want 11 around %g", len(path), path[0].Lambda, want)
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
