package dataset

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/fusestream/fusestream/internal/table"
	"github.com/fusestream/fusestream/models"
)

func TestReferenceCases(t *testing.T) {
	for _, pattern := range []string{"cluster-*", "regularised-*", "knn-*"} {
		dirs := must(filepath.Glob("../../testdata/reference/" + pattern))
		if len(dirs) == 0 {
			t.Fatalf("no case matches %s", pattern)
		}
		for _, dir := range dirs {
			for _, sieve := range []models.Sieve{models.SieveOff, models.SieveAS} {
				t.Run(filepath.Base(dir)+"/sieve="+string(sieve), func(t *testing.T) { checkReference(t, dir, sieve) })
			}
		}
	}
}

func checkReference(t *testing.T, dir string, sieve models.Sieve) {
	spec := must(models.ParseSpec(must(os.ReadFile(filepath.Join(dir, "spec.json")))))
	spec.Sieve = sieve
	var links []models.Link
	if spec.Graph == models.GraphEdges {
		links = must(table.ReadLinks(filepath.Join(dir, "edges.csv")))
	}
	b, _, err := table.ReadFile(filepath.Join(dir, "data.csv"), spec)
	if err != nil {
		t.Fatal(err)
	}
	var want struct {
		Objective float64
		X         [][]float64
		Labels    []int
	}
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "expected.json"))), &want); err != nil {
		t.Fatal(err)
	}
	m := must(SolveBatch(t.Context(), spec, links, b))

	// The expected objective is good to 1e-7, relative, and each x to about 1e-4.
	c, slack := m.Certificate, 1e-7*want.Objective
	if c.Status != models.StatusOptimal || c.Gap > 1e-6*c.Objective || want.Objective < c.Dual-slack || want.Objective > c.Objective+slack {
		t.Errorf("certificate %+v does not agree with the objective %v", c, want.Objective)
	}
	var off float64
	for i, x := range want.X {
		for j := range x {
			off = math.Hypot(off, max(0, math.Abs(m.Rows[i].X[j]-x[j])-1e-4))
		}
	}
	if off > *c.ErrorBound {
		t.Errorf("x is off by %g, beyond the error bound %g", off, *c.ErrorBound)
	}
	for i := range want.Labels {
		for j := range i {
			if together := want.Labels[i] == want.Labels[j]; together != (m.Rows[i].Cluster == m.Rows[j].Cluster) {
				t.Fatalf("rows %s and %s: want together = %t", m.Rows[i].ID, m.Rows[j].ID, together)
			}
		}
	}
}
