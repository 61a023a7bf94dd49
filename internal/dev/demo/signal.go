package demo

import (
	"fmt"
	"math/rand/v2"

	"github.com/fusestream/fusestream/models"
)

// signalSource is a tank that fills, rests and drains, and is now and then topped up at once.
func signalSource() Source {
	const history, perStage = 170, 100 // readings
	stages := []struct{ jump, slope float64 }{{0, 0.15}, {0, 0}, {9, 0}, {0, -0.24}, {0, 0}}
	rng, level, sent := rand.New(rand.NewPCG(5, 6)), 50.0, 0
	return Source{
		Name: "signal",
		Spec: models.Spec{Task: models.TaskTrend, Window: 400},
		next: func(step int) (lines []byte, _ error) {
			for ; sent <= history+step; sent++ {
				stage := stages[sent/perStage%len(stages)]
				level += stage.slope
				if sent%perStage == 0 {
					level += stage.jump
				}
				lines = fmt.Appendf(lines, `{"id":"tank","time":%.1f,"depth":%.2f}`+"\n", float64(sent)*tick.Seconds(), level+0.7*rng.NormFloat64())
			}
			return lines, nil
		},
	}
}
