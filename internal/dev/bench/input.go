package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// phi is the rate of the Gaussian weights on every neighbour graph here, as in Yuan et al.
const phi = 0.5

// An input is rows and their graph, as we and a peer both get them.
type input struct {
	name   string
	dim    int
	points []float64
	graph.List
}

func (b *bench) newInput(name string, points []float64, c graph.Config, id func(row int) string) *input {
	in := &input{name: name, dim: c.Dim, points: points}
	builder := must(graph.New(c))
	for i := range len(points) / c.Dim {
		builder.Set(i, id(i), points[i*c.Dim:][:c.Dim])
	}
	check(builder.Flush(b.ctx, in))
	return in
}

func (b *bench) knnInput(name string, points []float64, dim int) *input {
	return b.newInput(name, points, graph.Config{Dim: dim, Weights: models.WeightsGaussian, Phi: new(phi)}, strconv.Itoa)
}

// gridInput cuts an image into gray blocks, each joined to the four around it.
func (b *bench) gridInput(path string, block int) *input {
	f := must(frame.Decode(must(os.ReadFile(path)), block, models.ColorGray))
	id := func(i int) string { return fmt.Sprint(i/f.Grid.Cols, ",", i%f.Grid.Cols) }
	return b.newInput(path, f.Values, graph.Config{Graph: models.GraphGrid, Dim: 1}, id)
}

func (b *bench) moons(rows int) *input {
	return b.knnInput("Moons "+count(rows), synth.Moons(rows, 1), 2)
}

// dataFile returns the path of a file of public data.
func dataFile(name string) string {
	dir := os.Getenv("FUSESTREAM_DATA")
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); dir == "" || err != nil {
		check(missingInput("it needs " + name + " in FUSESTREAM_DATA"))
	}
	return path
}

// A step is one solve of a series on one graph.
type step struct {
	points []float64 // nil keeps the rows
	lambda float64
}

// solve takes one new solver through the steps, until an objective is not good
// enough. The times include handing it the rows and edges.
func (b *bench) solve(in *input, opt warmstart.Options, steps []step, good func(step int, objective float64) bool) []answer {
	edges, order := slices.Clone(in.Edges), slices.Clone(in.Order)
	runtime.GC()
	var answers []answer
	s := must(warmstart.New(in.dim, opt))
	for at, st := range steps {
		began := time.Now()
		if at == 0 {
			st.points = in.points
		}
		for i := range len(st.points) / in.dim {
			s.SetRow(i, st.points[i*in.dim:][:in.dim])
		}
		if at == 0 {
			s.SetEdges(edges)
			if order != nil {
				s.SetOrder(order)
			}
		}
		if st.lambda != opt.Lambda {
			opt.Lambda = st.lambda
			check(s.SetOptions(opt))
		}
		c := must(s.Solve(b.ctx)).Certificate
		answers = append(answers, answer{time.Since(began).Seconds(), c.Objective})
		requireOptimal(c)
		if good != nil && !good(at, c.Objective) {
			return nil
		}
	}
	return answers
}

func requireOptimal(c models.Certificate) {
	if c.Status != models.StatusOptimal {
		check(fmt.Errorf("a solve ended with the status %s", c.Status))
	}
}

func (b *bench) coldSolve(in *input, opt warmstart.Options) answer {
	return medianRun(func() []answer { return b.solve(in, opt, []step{{lambda: opt.Lambda}}, nil) })[0]
}

// peerTolerances are tried against a peer, loosest first.
var peerTolerances = []float64{1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7, 1e-8, 1e-9}

// matchPeer finds the loosest tolerance at which every step from the given one on
// reaches the peer's objective, and compares the total times of those steps.
func (b *bench) matchPeer(work string, in *input, steps []step, from int, theirs []answer) result {
	good := func(at int, objective float64) bool { return at < from || objective <= theirs[at].objective }
	for _, tolerance := range peerTolerances {
		run := func() []answer { return b.solve(in, warmstart.Options{Tolerance: tolerance}, steps, good) }
		ours := run()
		if ours == nil {
			continue
		}
		if seconds(ours) < 1 {
			ours = medianRun(run)
		}
		return result{work, speedup(seconds(ours[from:]), seconds(theirs[from:]), fmt.Sprintf("tolerance %.0e", tolerance))}
	}
	panic(failure{fmt.Errorf("%s: no tolerance reaches the peer's objective", work)})
}
