package fusestream_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/fusestream/fusestream"
	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

// must stops the tests at an error.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// twoLines has y = 2x near x = 1, and y = −x near x = 11.
func twoLines(task models.Task) (rows fusestream.Rows, csv string) {
	rows.Columns, csv = []string{"x", "y"}, "id,time,x,y\n"
	for i := range 24 {
		id, x, slope := fmt.Sprintf("r%02d", i), 1+float64(i)/64, 2.0
		if i >= 12 {
			x, slope = x+10, -1
		}
		if task == models.TaskTrend {
			id = "line"
		}
		rows.IDs, rows.Times = append(rows.IDs, id), append(rows.Times, float64(i))
		rows.Values = append(rows.Values, []float64{x, slope * x})
		csv += fmt.Sprintf("%s,%d,%g,%g\n", id, i, x, slope*x)
	}
	return rows, csv
}

var specs = []models.Spec{
	{Task: models.TaskCluster, K: 4, Lambda: new(1.0)},
	{Task: models.TaskRegress, K: 4, Lambda: new(1.0), Target: "y", Gamma: new(1e-3), Intercept: new(false)},
	{Task: models.TaskTrend, Lambda: new(1.0)},
	{Task: models.TaskLasso, Lambda: new(1.0), Target: "y"},
}

func sameOptimum(t *testing.T, got, want *models.Model) {
	t.Helper()
	g, w := got.Certificate, want.Certificate
	if g.Status != models.StatusOptimal || math.Abs(g.Objective-w.Objective) > g.Gap+w.Gap+1e-12*w.Objective {
		t.Errorf("certificate %+v, want %+v", g, w)
	}
	if len(got.Rows) != len(want.Rows) || len(got.Clusters) != len(want.Clusters) {
		t.Errorf("%d rows in %d clusters, want %d in %d", len(got.Rows), len(got.Clusters), len(want.Rows), len(want.Clusters))
	}
}

func TestEveryWayGivesOneModel(t *testing.T) {
	for _, spec := range specs {
		t.Run(string(spec.Task), func(t *testing.T) {
			ctx := t.Context()
			rows, csv := twoLines(spec.Task)
			p := fusestream.Problem{Table: must(fusestream.NewTable(rows)), Spec: spec}
			want := must(fusestream.Solve(ctx, p))
			read := must(fusestream.Read(strings.NewReader(csv), spec))
			sameOptimum(t, must(fusestream.Solve(ctx, fusestream.Problem{Table: read, Spec: spec})), want)

			steps := 0
			for m, err := range fusestream.Path(ctx, p, 0.5, 1, 2) {
				steps++
				if must(m, err).Lambda == 1 {
					sameOptimum(t, m, want)
					break
				}
			}
			if steps != 2 {
				t.Errorf("the path took %d steps to its second λ", steps)
			}

			other := spec
			other.Lambda = new(0.5)
			d := must(fusestream.NewDataset(other, nil))
			check(d.Apply(read))
			if !d.Decide(ctx).Solve || d.Model() != nil {
				t.Fatal("new rows must call for the first model")
			}
			if u := must(d.Solve(ctx)); u.Trigger.Reason != drift.ReasonRows || d.Decide(ctx).Solve {
				t.Errorf("solved for %q, and then decided %+v", u.Trigger.Reason, d.Decide(ctx))
			}
			var saved bytes.Buffer
			check(d.Save(&saved))
			loaded := must(fusestream.Load(&saved))
			if !reflect.DeepEqual(loaded.Model().Rows, d.Model().Rows) || !slices.Equal(loaded.Readings().Values, must(p.Readings()).Values) {
				t.Error("the loaded dataset differs")
			}
			check(loaded.Reconfigure(spec, nil))
			must(loaded.Solve(ctx))
			sameOptimum(t, loaded.Model(), want)

			check(loaded.Delete(slices.Compact(rows.IDs)...))
			if left := loaded.Readings().IDs; len(left) > 0 {
				t.Errorf("%q outlived their deletion", left)
			}
		})
	}
}

func TestPredict(t *testing.T) {
	asked := must(fusestream.NewTable(fusestream.Rows{Columns: []string{"x", "y"}, Values: [][]float64{{1.1, 2.2}, {11.3, -11.3}}}))
	for _, spec := range specs {
		rows, _ := twoLines(spec.Task)
		d := must(fusestream.NewDataset(spec, nil))
		check(d.Apply(must(fusestream.NewTable(rows))))
		must(d.Solve(t.Context()))
		m, err := d.Predict(t.Context(), asked)
		switch {
		case spec.Task == models.TaskTrend:
			if !errors.Is(err, fusestream.ErrInvalid) {
				t.Errorf("a trend's prediction: %v", err)
			}
		case err != nil:
			t.Errorf("%s: %v", spec.Task, err)
		case spec.Target == "":
			if own := d.Model().Rows; m.Rows[0].Cluster != own[0].Cluster || m.Rows[1].Cluster != own[23].Cluster {
				t.Errorf("clusters %+v", m.Rows)
			}
		case math.Abs(*m.Rows[0].Prediction-2.2) > 0.1 || math.Abs(*m.Rows[1].Prediction+11.3) > 0.1:
			t.Errorf("%s predicts %g and %g", spec.Task, *m.Rows[0].Prediction, *m.Rows[1].Prediction)
		}
	}
}

func TestFilesEdgesAndTree(t *testing.T) {
	file := func(text string) string {
		path := filepath.Join(t.TempDir(), "file.csv")
		check(os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	p := fusestream.Problem{
		Table: must(fusestream.ReadFile(file("id,x,colour\na,0,red\nb,2,red\nc,9,blue\n"), models.Spec{})),
		Edges: must(fusestream.ReadEdges(file("from,to\na,b\n"))),
	}
	if notes := p.Table.Notes(); p.Table.Len() != 3 || !slices.Equal(p.Table.Columns(), []string{"x"}) || len(notes) != 1 {
		t.Errorf("%d rows of %q, notes %q", p.Table.Len(), p.Table.Columns(), notes)
	}
	if tree := must(fusestream.MergeTree(t.Context(), p)); len(tree.Merges) != 1 || math.Abs(tree.LambdaMax-1) > 0.01 {
		t.Errorf("two rows 2 apart fuse at λ = 1, and the tree is %+v", tree)
	}
	bad := file("id,x\na,1\nb,2\nc,oops\n")
	if _, err := fusestream.ReadFile(bad, models.Spec{}); !errors.Is(err, fusestream.ErrInvalid) || !strings.HasPrefix(err.Error(), bad+": line 4") {
		t.Errorf("a bad cell: %v", err)
	}
	if _, err := fusestream.ReadFile(bad+".gone", models.Spec{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
}

func TestImage(t *testing.T) {
	img := image.NewGray(image.Rect(0, 0, 8, 8))
	copy(img.Pix, bytes.Repeat([]byte{255}, 32))
	var file bytes.Buffer
	check(png.Encode(&file, img))
	spec := models.Spec{Block: 2, Lambda: new(0.01)}
	table := must(fusestream.Read(&file, spec))
	want := must(fusestream.Solve(t.Context(), fusestream.Problem{Table: table, Spec: spec}))
	if table.Len() != 16 || len(want.Clusters) != 2 {
		t.Errorf("%d blocks in %d clusters", table.Len(), len(want.Clusters))
	}
	d := must(fusestream.NewDataset(spec, nil))
	check(d.Apply(table))
	must(d.Solve(t.Context()))
	sameOptimum(t, d.Model(), want)
}

func TestRowsWithoutIDsAreAdded(t *testing.T) {
	for _, task := range []models.Task{models.TaskCluster, models.TaskTrend} {
		d := must(fusestream.NewDataset(models.Spec{Task: task}, nil))
		table := must(fusestream.Read(strings.NewReader("x\n1\n2\n"), d.Spec()))
		check(d.Apply(table))
		check(d.Apply(table))
		if ids := d.Readings().IDs; !slices.Equal(ids, []string{"1", "2", "3", "4"}) {
			t.Errorf("%s has the rows %q", task, ids)
		}
	}
}

func TestBadRows(t *testing.T) {
	x, one := []string{"x"}, [][]float64{{1}}
	for want, rows := range map[string]fusestream.Rows{
		"reading 2 has 2 values":      {Columns: x, Values: [][]float64{{1}, {1, 2}}},
		"2 ids for 1":                 {Columns: x, Values: one, IDs: []string{"a", "b"}},
		"2 times for 1":               {Columns: x, Values: one, Times: []float64{1, 2}},
		"reading 1: an id":            {Columns: x, Values: one, IDs: []string{""}},
		"the time +Inf":               {Columns: x, Values: one, Times: []float64{math.Inf(1)}},
		`reading 2, column "x": -Inf`: {Columns: x, Values: [][]float64{{1}, {math.Inf(-1)}}},
		"column 1: a name":            {Columns: []string{""}},
		`column "time"`:               {Columns: []string{"time"}},
		`two columns are named "x"`:   {Columns: []string{"x", "x"}},
	} {
		if _, err := fusestream.NewTable(rows); !errors.Is(err, fusestream.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestErrorsMatch(t *testing.T) {
	if _, err := fusestream.Solve(t.Context(), fusestream.Problem{}); !errors.Is(err, fusestream.ErrInvalid) {
		t.Errorf("no table: %v", err)
	}
	table := must(fusestream.Read(strings.NewReader(pumps), models.Spec{}))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fusestream.Solve(ended, fusestream.Problem{Table: table}); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context: %v", err)
	}

	d := must(fusestream.NewDataset(models.Spec{}, nil))
	check(d.Apply(table))
	misspelt := must(fusestream.Read(strings.NewReader("id,tmep\npump-9,1\n"), d.Spec()))
	if err := d.Apply(misspelt); !errors.Is(err, fusestream.ErrInvalid) || len(d.Readings().IDs) != 4 {
		t.Errorf("an unknown column: %v", err)
	}
	var saved bytes.Buffer
	check(d.Save(&saved))
	saved.Bytes()[len("FUSEDSET")] = 200
	if _, err := fusestream.Load(&saved); !errors.Is(err, fusestream.ErrFormat) {
		t.Errorf("a later format: %v", err)
	}
}

func TestNeedsNoNATS(t *testing.T) {
	deps := string(must(exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()))
	if strings.Contains(deps, "nats-io") || !strings.Contains(deps, "fusestream/models") {
		t.Errorf("the package imports:\n%s", deps)
	}
}

func TestATableMayBeShared(t *testing.T) {
	rows, _ := twoLines(models.TaskCluster)
	table := must(fusestream.NewTable(rows))
	for _, spec := range specs {
		spec.Scale = models.ScaleStandard
		p := fusestream.Problem{Table: table, Spec: spec}
		want := must(fusestream.Solve(t.Context(), p))
		var solves sync.WaitGroup
		for range 2 {
			solves.Go(func() { sameOptimum(t, must(fusestream.Solve(t.Context(), p)), want) })
		}
		solves.Wait()
	}
}

func TestAnEmptyFirstCellKeepsTheColumnsInOrder(t *testing.T) {
	d := must(fusestream.NewDataset(models.Spec{}, nil))
	check(d.Apply(must(fusestream.NewTable(fusestream.Rows{Columns: []string{"x", "y"}, Values: [][]float64{{math.NaN(), 1}, {2, 3}}}))))
	if columns := d.Readings().Columns; !slices.Equal(columns, []string{"x", "y"}) {
		t.Errorf("columns %q", columns)
	}
}
