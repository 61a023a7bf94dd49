package main

import (
	"fmt"

	"github.com/fusestream/fusestream/internal/input/frame"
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
		frames = append(frames, b.gridInput(path, 1))
	}
	for _, lambda := range []float64{0.05, 0.1} {
		var steps []step
		var theirs []answer
		for _, f := range frames {
			steps, theirs = append(steps, step{f.points, lambda}), append(theirs, b.runPeer(b.proxtv, f, lambda)...)
		}
		work := fmt.Sprintf("vtest, λ = %g, to proxTV's objective: ", lambda)
		results = append(results,
			b.matchPeer(work+"a frame, cold", frames[0], steps[:1], 0, theirs[:1]),
			b.matchPeer(work+fmt.Sprintf("the next %d, warm", following), frames[0], steps, 1, theirs))
	}
	return results
}
