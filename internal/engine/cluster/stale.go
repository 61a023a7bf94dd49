package cluster

import "math"

// staleness estimates how far the model could move if the rows were linked anew. Noise
// shuffles a cluster's rows and leaves its scatter S, their squared distances from their
// mean, about as it was. A cluster that comes apart gains scatter, which the old edges
// would hide by holding it together:
//
//	staleness² = Σ_c max(0, S_c now − allowance × S_c at the last solve)
func (e *Engine) staleness() float64 {
	const allowance = 1.5 // covers fresh noise, or added noise of 0.7 of the cluster's own
	if !e.OnFeatures() || !*e.Spec.Relink {
		return 0
	}
	now, then := e.scatter(e.Rows.Row), e.scatter(e.Rows.SolvedRow)
	var square float64
	for label := range now {
		square += max(0, now[label]-allowance*then[label])
	}
	return math.Sqrt(square)
}

// scatter returns each cluster's scatter in the solver's units, by Welford's recurrence.
func (e *Engine) scatter(values func(slot int32) []float64) []float64 {
	labels, dim := e.solver.Labels(), e.Rows.Dim()
	scatter, counts, means := make([]float64, labels), make([]float64, labels), make([]float64, labels*dim)
	var row []float64
	for slot := range e.Rows.Live {
		label := e.solver.Label(int(slot))
		mean := means[label*dim:][:dim]
		counts[label]++
		row = e.Scaler().Scale(row[:0], values(slot)[:dim])
		for k, a := range row {
			d := a - mean[k]
			mean[k] += d / counts[label]
			scatter[label] += d * (a - mean[k])
		}
	}
	return scatter
}
