package graph

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

type discard struct{}

func (discard) SetEdge(int, int, float64) {}
func (discard) SetEdges([]models.Edge)    {}
func (discard) SetOrder([]int32)          {}

func generate(n int, point func(rng *rand.Rand, i int) []float64) [][]float64 {
	rng, points := rand.New(rand.NewPCG(1, 1)), make([][]float64, n)
	for i := range points {
		points[i] = point(rng, i)
	}
	return points
}

func moon(rng *rand.Rand, i int) []float64 {
	y, x := math.Sincos(math.Pi * rng.Float64())
	if i%2 == 1 {
		x, y = 1-x, 0.5-y
	}
	return []float64{x + 0.1*rng.NormFloat64(), y + 0.1*rng.NormFloat64()}
}

func blobs(dim int) func(*rand.Rand, int) []float64 {
	return func(rng *rand.Rand, i int) []float64 {
		p := make([]float64, dim)
		for c := range p {
			p[c] = rng.NormFloat64()
		}
		p[i%10%dim] += 20
		return p
	}
}

func build(b *testing.B, c Config, points [][]float64) Builder {
	c.Dim = len(points[0])
	g := newWorld(b, c).b
	for s, p := range points {
		id := strconv.Itoa(s)
		if c.Graph == models.GraphGrid {
			id = fmt.Sprintf("%d,%d", s/384, s%384)
		}
		g.Set(s, id, p)
	}
	must(b, g.Flush(b.Context(), discard{}))
	return g
}

func BenchmarkBuild(b *testing.B) {
	for _, c := range []struct {
		name  string
		rows  int
		point func(*rand.Rand, int) []float64
	}{
		{"moons", 1e5, moon},
		{"moons", 1e6, moon},
		{"identical", 1e5, func(*rand.Rand, int) []float64 { return []float64{1, 1} }},
		{"lattice", 1e5, func(r *rand.Rand, _ int) []float64 { return []float64{float64(r.IntN(9)), float64(r.IntN(9))} }},
		{"collinear", 1e5, func(_ *rand.Rand, i int) []float64 { return []float64{float64(i), float64(i)} }},
		{"blobs7", 1e5, blobs(7)},
		{"blobs50", 1e4, blobs(50)},
	} {
		b.Run(fmt.Sprint(c.name, "/", c.rows), func(b *testing.B) {
			points := generate(c.rows, c.point)
			for b.Loop() {
				build(b, Config{Relink: true}, points)
			}
		})
	}
}

func BenchmarkBuildMNIST(b *testing.B) {
	dir := os.Getenv("FUSESTREAM_DATA")
	if dir == "" {
		b.Skip("FUSESTREAM_DATA is not set")
	}
	batch, _, err := table.ReadFile(filepath.Join(dir, "mnist_test_pca10.csv"), models.Spec{Ignore: []string{"label"}})
	must(b, err)
	points := generate(len(batch.Values)/10, func(_ *rand.Rand, i int) []float64 { return batch.Values[10*i:][:10] })
	for b.Loop() {
		build(b, Config{Relink: true}, points)
	}
}

// BenchmarkMove displaces rows of the moons by σ = 0.05. The heap that it
// reports should not grow with -benchtime.
func BenchmarkMove(b *testing.B) {
	const rows = 384 * 288
	for _, c := range []struct {
		moves  int
		config Config
	}{
		{10, Config{Graph: models.GraphKNN, Weights: models.WeightsLocal, Relink: true}},
		{10, Config{Graph: models.GraphKNN, Weights: models.WeightsGaussian, Relink: true}},
		{10, Config{Graph: models.GraphKNN, Weights: models.WeightsLocal}},
		{rows, Config{Graph: models.GraphGrid, Weights: models.WeightsUniform, Relink: true}},
		{rows, Config{Graph: models.GraphGrid, Weights: models.WeightsGaussian, Relink: true}},
	} {
		b.Run(fmt.Sprintf("%s/%s/relink=%t/%d", c.config.Graph, c.config.Weights, c.config.Relink, c.moves), func(b *testing.B) {
			points, rng := generate(rows, moon), rand.New(rand.NewPCG(2, 2))
			g, slot, p := build(b, c.config, points), 0, make([]float64, 2)
			for b.Loop() {
				for range c.moves {
					slot = (slot + 1) % rows
					p[0], p[1] = points[slot][0]+0.05*rng.NormFloat64(), points[slot][1]+0.05*rng.NormFloat64()
					g.Set(slot, "", p)
				}
				must(b, g.Flush(b.Context(), discard{}))
			}
			var m runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&m)
			b.ReportMetric(float64(m.HeapAlloc)/1e6, "heap-MB")
			runtime.KeepAlive(g)
		})
	}
}
