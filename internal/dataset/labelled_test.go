package dataset

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

func TestPublishedLabelsAreRecovered(t *testing.T) {
	dir := os.Getenv("FUSESTREAM_DATA")
	if dir == "" {
		t.Skip("FUSESTREAM_DATA is not set")
	}
	for _, c := range []struct {
		file     string
		clusters int
		want     float64
	}{{"jain.csv", 0, 0.99}, {"iris.csv", 3, 0.73}} {
		path, spec := filepath.Join(dir, c.file), models.Spec{Ignore: []string{"label"}, Clusters: c.clusters}
		b, _, err := table.ReadFile(path, spec)
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Fields(string(must(os.ReadFile(path))))[1:]
		var labels []string
		var clusters []int
		for i, row := range must(SolveBatch(t.Context(), spec, nil, b)).Rows {
			labels, clusters = append(labels, lines[i][strings.LastIndex(lines[i], ","):]), append(clusters, row.Cluster)
		}
		if got := synth.AdjustedRand(labels, clusters); got < c.want {
			t.Errorf("%s: adjusted Rand index %.3f, want %g", c.file, got, c.want)
		}
	}
}
