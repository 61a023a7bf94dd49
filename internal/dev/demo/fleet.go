package demo

import (
	"fmt"
	"math/rand/v2"

	"github.com/fusestream/fusestream/models"
)

const (
	pumps  = 60
	faulty = 8   // the first pumps of the first group
	period = 150 // ticks
)

// groups holds each group's usual temperature (°C) and vibration (mm/s).
var groups = [...][2]float64{{60, 3}, {45, 6}, {52, 14}}

func fleetSource() Source {
	f := newFleet()
	return Source{
		Name: Fleet,
		Spec: models.Spec{
			Columns: []string{"temp", "vibration"},
			K:       6, Lambda: new(8.0),
			// Above the noise and below a fault, so that only faults cause solves.
			MaxDrift: new(1.0), MaxMove: new(3.0), Threshold: new(10.0),
		},
		next: func(step int) ([]byte, error) { return f.readings(step), nil },
	}
}

type fleet struct {
	rng   *rand.Rand
	usual [pumps][2]float64
}

func newFleet() *fleet {
	f := &fleet{rng: rand.New(rand.NewPCG(1, 2))}
	for i := range f.usual {
		for j, mean := range groups[i*len(groups)/pumps] {
			f.usual[i][j] = mean + 0.5*f.rng.NormFloat64()
		}
	}
	return f
}

// readings returns what every pump reports at a step, as JSON lines.
func (f *fleet) readings(step int) []byte {
	var lines []byte
	for i, usual := range f.usual {
		temp, vibration := usual[0]+0.03*f.rng.NormFloat64(), usual[1]+0.03*f.rng.NormFloat64()
		if i < faulty {
			temp += 14 * faultLevel(step)
			vibration += 5 * faultLevel(step)
		}
		lines = fmt.Appendf(lines, `{"id":"pump-%d","temp":%.2f,"vibration":%.2f}`+"\n", i+1, temp, vibration)
	}
	return lines
}

// faultLevel rises from 0 to 1, holds, and falls back, once a period.
func faultLevel(step int) float64 {
	const start, end, ramp = 15, 110, 25.0 // ticks
	t := step % period
	return max(0, min(1, float64(t-start)/ramp, float64(end-t)/ramp))
}
