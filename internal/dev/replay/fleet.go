// Package replay plays the readings of a fleet through a dataset, as the service would,
// and scores the groups that it publishes. Tests and the benchmark's study share it.
package replay

import (
	"cmp"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// A Reading has NaN in the columns that it lacks.
type Reading struct {
	ID     string
	Time   float64
	Values []float64
}

// A Fleet is some sensors' readings, a round for each step of time.
type Fleet struct {
	Name    string
	Columns []string
	Rounds  [][]Reading
	Step    float64
	// HalfLife and Day are in rounds.
	HalfLife, Day int
	// Single has each reading sent in a message of its own, and not each round.
	Single bool
}

// Real returns the two public fleets in a folder of data.
func Real(folder string) (fleets []Fleet, err error) {
	for _, f := range []struct {
		Fleet
		file, clock string
	}{
		{Fleet{Name: "Molène", Columns: []string{"temp_k", "wind_m_s", "humidity_pct"}, Step: 3600, HalfLife: 72, Day: 24}, "molene_readings.csv", "time"},
		{Fleet{Name: "Intel lab", Columns: []string{"temp_c", "humidity_pct"}, Step: 1, HalfLife: 48, Day: 48}, "intel_lab_halfhourly.csv", "step"},
	} {
		b, _, err := table.ReadFile(filepath.Join(folder, f.file), models.Spec{ID: "id", Time: f.clock, Columns: f.Columns})
		if err != nil {
			return nil, err
		}
		start := slices.Min(b.Times)
		f.Rounds = make([][]Reading, int((slices.Max(b.Times)-start)/f.Step)+1)
		for i, id := range b.IDs {
			values, round := b.Values[i*len(b.Columns):][:len(b.Columns)], int((b.Times[i]-start)/f.Step)
			if slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) }) {
				f.Rounds[round] = append(f.Rounds[round], Reading{id, b.Times[i], values})
			}
		}
		fleets = append(fleets, f.Fleet)
	}
	return fleets, nil
}

// Spec returns the one setting that the fleet needs.
func (f Fleet) Spec() models.Spec {
	return models.Spec{Columns: f.Columns, HalfLife: models.Span(formatSpan(float64(f.HalfLife) * f.Step))}
}

// With returns the fleet with each reading changed by a function, which may also drop it.
func (f Fleet) With(change func(round int, r *Reading) (keep bool)) Fleet {
	rounds := make([][]Reading, len(f.Rounds))
	for round, readings := range f.Rounds {
		for _, r := range readings {
			r.Values = slices.Clone(r.Values)
			if change(round, &r) {
				rounds[round] = append(rounds[round], r)
			}
		}
	}
	f.Rounds = rounds
	return f
}

// Jittered returns the fleet with each reading in a message of its own, and its time off
// by up to half a step. They come in order of their new times.
func (f Fleet) Jittered(rng *rand.Rand) Fleet {
	f = f.With(func(_ int, r *Reading) bool {
		r.Time += (rng.Float64() - 0.5) * f.Step
		return true
	})
	for _, readings := range f.Rounds {
		slices.SortFunc(readings, func(a, b Reading) int { return cmp.Compare(a.Time, b.Time) })
	}
	f.Single = true
	return f
}
