package main

import (
	"fmt"
	"os"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/models"
)

// video denoises gray frames. With one column, every norm gives proxTV's problem.
func video(b *bench) (results []result) {
	const following = 4
	b.proxtv.require()
	paths := must(frame.List(dataFile("vtest")))
	if len(paths) <= following {
		check(fmt.Errorf("vtest has only %d frames", len(paths)))
	}
	var frames []*input
	for _, path := range paths[:1+following] {
		f := must(frame.Decode(must(os.ReadFile(path)), 1, models.ColorGray))
		id := func(i int) string { return fmt.Sprint(i/f.Grid.Cols, ",", i%f.Grid.Cols) }
		frames = append(frames, b.link(path, f.Values, graph.Config{Graph: models.GraphGrid, Dim: 1}, id))
	}
	for _, lambda := range []float64{0.05, 0.1} {
		var steps []step
		var theirs []answer
		for _, f := range frames {
			steps, theirs = append(steps, step{f.points, lambda}), append(theirs, b.ask(b.proxtv, f, lambda)...)
		}
		work := fmt.Sprintf("vtest, λ = %g, to proxTV's objective: ", lambda)
		results = append(results,
			b.race(work+"a frame, cold", "proxTV", 3, frames[0], steps[:1], 0, theirs[:1]),
			b.race(work+fmt.Sprintf("the next %d, warm", following), "proxTV", 3, frames[0], steps, 1, theirs))
	}
	return results
}
