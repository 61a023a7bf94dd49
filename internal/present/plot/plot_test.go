package plot

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

func TestLargeInputsMakeSmallFiles(t *testing.T) {
	const rows = 100_000
	random := rand.New(rand.NewPCG(1, 2))
	head := models.Head{Columns: []string{"a", "b"}}
	r := &models.Readings{Columns: head.Columns}
	points, trend := &models.Model{Head: head, Clusters: []models.Cluster{{ID: 1, Size: rows, Center: []float64{0, 0}}}}, &models.Model{Head: head}
	points.Task, trend.Task = models.TaskCluster, models.TaskTrend
	for i := range rows {
		id, x := fmt.Sprint(i), []float64{random.Float64(), random.Float64()}
		r.IDs, r.Values = append(r.IDs, id), append(r.Values, x...)
		points.Rows = append(points.Rows, models.Row{ID: id, Cluster: 1, X: x})
		trend.Rows = append(trend.Rows, models.Row{ID: id, X: x, Reading: &models.Reading{Time: float64(i), Knot: x}})
	}
	path := NewPath(r)
	path.Add(points)
	for kind, f := range map[string]*Figure{"points": Model(points, r), "trend": Model(trend, r), "path": path.Figure(), "tree": Tree(randomTree(random, 20_000))} {
		file := filepath.Join(t.TempDir(), "out.svg")
		if err := f.Save(file); err != nil {
			t.Fatal(err)
		}
		if data, err := os.ReadFile(file); err != nil || len(data) > 1_500_000 || strings.Contains(string(data), "NaN") {
			t.Errorf("%s: %d bytes, %v", kind, len(data), err)
		}
	}
}

// randomTree leaves a few roots.
func randomTree(random *rand.Rand, rows int) *models.Tree {
	t := &models.Tree{Rows: make([]string, rows)}
	open := random.Perm(rows)
	for len(open) > 4 {
		m := models.Merge{Lambda: float64(1 + len(t.Merges))}
		for range 2 + random.IntN(3) {
			k := random.IntN(len(open))
			m.Children, m.Size = append(m.Children, open[k]), m.Size+t.Size(open[k])
			open = slices.Delete(open, k, k+1)
		}
		open, t.Merges = append(open, rows+len(t.Merges)), append(t.Merges, m)
	}
	return t
}

func TestPruningAccountsForEveryRow(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for rows := 1; rows < 3000; rows += 1 + rows/4 {
		_, leaves := prune(randomTree(random, rows))
		held := 0
		for _, leaf := range leaves {
			held += leaf.size
		}
		if held != rows || len(leaves) > mostLeaves || len(leaves) < min(rows, 10) || rows <= mostLeaves && len(leaves) != rows {
			t.Errorf("%d rows: %d leaves hold %d", rows, len(leaves), held)
		}
	}
}

func TestThinningKeepsWhatStandsOut(t *testing.T) {
	const rows, odd = 50_000, 31_337
	s, line := &scene.Points{Cluster: make([]int, rows)}, make([]vg.Point, rows)
	for i := range rows {
		s.X, s.Y, line[i].X = append(s.X, float64(i)), append(s.Y, math.Sin(float64(i))), vg.Length(i)/100
	}
	s.Y[odd], s.Cluster[odd+1], line[odd].Y = 3, -2, 9
	if shown := thin(s, planeChart(s)); len(shown) > mostDots || !slices.Contains(shown, odd) || !slices.Contains(shown, odd+1) {
		t.Errorf("the %d rows shown are too many, or lack the lone row or the outlier", len(shown))
	}
	if short := envelope(line); len(short) > 2000 || !slices.Contains(short, line[odd]) {
		t.Errorf("the %d points kept are too many, or lack the spike", len(short))
	}
}
