package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/fusestream/fusestream/internal/input/delta"
	tables "github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

func regressWarmBesideCold(b *bench) (results []result) {
	for _, scale := range []models.Scale{models.ScaleStandard, models.ScaleNone} {
		spec := models.Spec{Task: models.TaskRegress, Target: "sound_db", Scale: scale}
		batch, _, err := tables.ReadFile(dataFile("airfoil_self_noise.csv"), spec)
		check(err)
		payload := delta.Append(nil, batch, 0, batch.Len, spec)
		results = append(results, result{
			work:   fmt.Sprintf("Airfoil, `regress`, scale %s, warm beside cold: one target moved by 3 dB", scale),
			figure: b.targetChanges(spec, payload, batch.Len, 3),
		})
	}
	return results
}

// regressAtScale has a smooth surface, whose rows are joined by their features, and four
// regimes on a map, whose rows are joined by their places.
func regressAtScale(b *bench) (results []result) {
	const rows, noise = 10_000, 0.2
	for _, c := range []struct {
		name     string
		position []string
		target   func(a [3]float64, east, north float64) float64
	}{
		{"a smooth surface", nil, func(a [3]float64, _, _ float64) float64 { return math.Sin(2*a[0]) + a[1]*a[2]/2 }},
		{"four regimes", []string{"east", "north"}, func(a [3]float64, east, north float64) float64 {
			return math.Copysign(1, east-0.5)*a[0] + math.Floor(2*north)*a[1] + a[2]
		}},
	} {
		rng := rand.New(rand.NewPCG(5, 0))
		var payload []byte
		for id := range rows {
			a, east, north := [3]float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}, rng.Float64(), rng.Float64()
			payload = fmt.Appendf(payload, `{"id":%d,"a":%g,"b":%g,"c":%g,"east":%g,"north":%g,"y":%g}`+"\n",
				id, a[0], a[1], a[2], east, north, c.target(a, east, north)+noise*rng.NormFloat64())
		}
		spec := models.Spec{Task: models.TaskRegress, Target: "y", Columns: []string{"a", "b", "c"}, Position: c.position}
		results = append(results, result{
			work:   fmt.Sprintf("`regress` on 10k rows of %s, warm beside cold: one target moved by twice its noise", c.name),
			figure: b.targetChanges(spec, payload, rows, 2*noise),
		})
	}
	return results
}

// targetChanges compares warm solves, each after one target has moved, with the cold one.
func (b *bench) targetChanges(spec models.Spec, payload []byte, rows int, move float64) string {
	// With λ given, the cold time is that of the solve and not of choosing λ.
	_, chosen := b.newLocal(spec, payload)
	spec.Lambda, spec.Trigger = &chosen.Lambda, models.RuleAlways
	d, cold := b.newLocal(spec, payload)
	const changes = 10
	var warm float64
	for i := range changes {
		change := fmt.Appendf(nil, `{"id": "%d", "op": "add", %q: %g}`, 1+i*rows/changes, spec.Target, move)
		warm += d.step(change).Solver.Seconds / changes
	}
	return speedup(warm, cold.Solver.Seconds, "mean of ten changes")
}
