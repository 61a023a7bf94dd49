package main

import (
	"fmt"
	"time"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/input/delta"
	tables "github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

func regressWarmBesideCold(b *bench) (results []result) {
	for _, scale := range []models.Scale{models.ScaleStandard, models.ScaleNone} {
		spec := models.Spec{Task: models.TaskRegress, Target: "sound_db", Scale: scale}
		batch, _, err := tables.ReadFile(dataFile("airfoil_self_noise.csv"), spec)
		check(err)
		d, err := dataset.New("airfoil", spec, nil)
		check(err)
		seconds := func(payload []byte) float64 {
			check(d.Ingest(d.Status().Applied+1, time.Now(), payload, ""))
			u, err := d.Solve(b.ctx, dataset.ReasonFresh)
			check(err)
			return u.Solver.Seconds
		}
		const changes = 10
		cold, warm := seconds(delta.Append(nil, batch, 0, batch.Len, spec)), 0.0
		for i := range changes {
			warm += seconds(fmt.Appendf(nil, `{"id": "%d", "op": "add", "sound_db": 3}`, 1+i*batch.Len/changes)) / changes
		}
		results = append(results, result{
			work:   fmt.Sprintf("Airfoil, `regress`, scale %s, warm beside cold: one target moved by 3 dB", scale),
			figure: beside(warm, cold, "mean of ten changes"),
		})
	}
	return results
}
