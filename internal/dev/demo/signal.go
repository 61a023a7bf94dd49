package demo

import (
	"fmt"
	"math/rand/v2"

	"github.com/fusestream/fusestream/models"
)

func signalSource() Source {
	const history, perSlope = 150, 60 // readings
	slopes := []float64{0.25, 0, -0.4, 0.15}
	rng, level, sent := rand.New(rand.NewPCG(5, 6)), 50.0, 0
	return Source{
		Name: "signal",
		Spec: models.Spec{Task: models.TaskTrend, Lambda: new(150.0), Window: 300},
		next: func(step int) (lines []byte, _ error) {
			for ; sent <= history+step; sent++ {
				level += slopes[sent/perSlope%len(slopes)]
				lines = fmt.Appendf(lines, `{"id":"tank","time":%.1f,"level":%.2f}`+"\n", float64(sent)*tick.Seconds(), level+0.7*rng.NormFloat64())
			}
			return lines, nil
		},
	}
}
