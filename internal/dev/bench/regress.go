package main

import (
	"fmt"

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
		// With λ given, the cold time is that of the solve and not of choosing λ.
		_, chosen := b.newLocal(spec, payload)
		spec.Lambda, spec.Trigger = &chosen.Lambda, models.RuleAlways
		d, cold := b.newLocal(spec, payload)
		const changes = 10
		var warm float64
		for i := range changes {
			change := fmt.Appendf(nil, `{"id": "%d", "op": "add", "sound_db": 3}`, 1+i*batch.Len/changes)
			warm += d.step(change).Solver.Seconds / changes
		}
		results = append(results, result{
			work:   fmt.Sprintf("Airfoil, `regress`, scale %s, warm beside cold: one target moved by 3 dB", scale),
			figure: speedup(warm, cold.Solver.Seconds, "mean of ten changes"),
		})
	}
	return results
}
