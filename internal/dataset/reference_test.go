package dataset

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

var allMethods = []models.Method{
	models.MethodAuto, models.MethodDualADMM, models.MethodADMM, models.MethodAMA, models.MethodSSNAL,
	models.MethodGDGA, models.MethodGDGAAGD, models.MethodGDGAKatyusha, models.MethodGDGASGD, models.MethodSLIN,
}

// sgdTolerance is what is asked of stochastic gradients, in place of 1e-6.
const sgdTolerance = 1e-3

// mustSolve lists, by the start of a case's name, the methods that may not refuse it.
var mustSolve = map[string]string{
	"cluster":     "auto dual-admm admm ama ssnal gdga",
	"knn":         "auto dual-admm admm ama ssnal gdga",
	"regularised": "auto dual-admm admm ama ssnal gdga",
	"graph-trend": "auto admm gdga",
	"trend":       "auto admm gdga",
	"regress":     "auto dual-admm admm gdga",
	"fused-lasso": "auto admm slin",
	"group-lasso": "auto admm slin",
	"fused-ridge": "auto admm slin gdga gdga-agd gdga-katyusha gdga-sgd",
}

// Every method either agrees with a case, or refuses it and names those that work.
func TestReferenceCases(t *testing.T) {
	dirs := must(filepath.Glob("../../testdata/reference/*"))
	if len(dirs) < 28 {
		t.Fatalf("%d cases, want 28 or more", len(dirs))
	}
	for _, dir := range dirs {
		name := filepath.Base(dir)
		spec := must(models.ParseSpec(must(os.ReadFile(filepath.Join(dir, "spec.json")))))
		sieves := []models.Sieve{models.SieveAuto}
		if spec.Task == models.TaskCluster {
			sieves = append(sieves, models.SieveOff, models.SieveAS, models.SieveEAS)
		}
		var needed []string
		for prefix, methods := range mustSolve {
			if strings.HasPrefix(name, prefix) {
				needed = strings.Fields(methods)
			}
		}
		for _, spec.Solver = range allMethods {
			for _, spec.Sieve = range sieves {
				t.Run(name+"/"+string(spec.Solver)+"/"+string(spec.Sieve), func(t *testing.T) {
					err := checkReference(t, dir, spec)
					if err != nil && (slices.Contains(needed, string(spec.Solver)) || !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), "auto")) {
						t.Error(err)
					}
				})
			}
		}
	}
}

func checkReference(t *testing.T, dir string, spec models.Spec) error {
	if spec.Tolerance = 1e-6; spec.Solver == models.MethodGDGASGD {
		spec.Tolerance = sgdTolerance
	}
	var links []models.Link
	if spec.Graph == models.GraphEdges {
		links = must(table.ReadLinks(filepath.Join(dir, "edges.csv")))
	}
	b, _, err := table.ReadFile(filepath.Join(dir, "data.csv"), spec)
	if err != nil {
		return err
	}
	m, err := SolveBatch(t.Context(), spec, links, b)
	if err != nil {
		return err
	}
	var want struct {
		Objective float64
		X         json.RawMessage
		Labels    []int
	}
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "expected.json"))), &want); err != nil {
		t.Fatal(err)
	}

	// The expected objective is good to 1e-7, relative, and each x to about 1e-4.
	c, slack := m.Certificate, 1e-7*want.Objective
	if c.Status != models.StatusOptimal || c.Gap > spec.Tolerance*c.Objective || want.Objective < c.Dual-slack || want.Objective > c.Objective+slack {
		t.Errorf("certificate %+v does not agree with the objective %v", c, want.Objective)
	}
	got := m.Coefficients
	for _, row := range m.Rows {
		got = append(got, row.X...)
	}
	var x []float64
	if err := json.Unmarshal([]byte("["+strings.NewReplacer("[", "", "]", "").Replace(string(want.X))+"]"), &x); err != nil || len(x) != len(got) {
		t.Fatalf("%d values, want %d: %v", len(got), len(x), err)
	}
	var off float64
	for k := range x {
		off = math.Hypot(off, max(0, math.Abs(got[k]-x[k])-1e-4))
	}
	if c.ErrorBound == nil && (spec.Task != models.TaskLasso || *spec.Gamma > 0) {
		t.Error("no error bound")
	} else if c.ErrorBound != nil && off > *c.ErrorBound {
		t.Errorf("x is off by %g, beyond the error bound %g", off, *c.ErrorBound)
	}
	for i := range want.Labels {
		for j := range i {
			if together := want.Labels[i] == want.Labels[j]; together != (m.Rows[i].Cluster == m.Rows[j].Cluster) {
				t.Fatalf("rows %s and %s: want together = %t", m.Rows[i].ID, m.Rows[j].ID, together)
			}
		}
	}
	return nil
}
