package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/models"
)

const (
	bandRows   = 300
	bandRounds = 200
)

// deadBandStudy streams the three noises of Zhao et al. under their rule alone,
// with and without a dead band.
func deadBandStudy(b *bench) [][]string {
	noises := []struct{ sparse, dense float64 }{{0.1, 0}, {0, 0.01}, {0.1, 0.01}}
	rows := [][]string{{"β", "s", "Sparse noise", "Dense noise", "Mixed noise", "Bias"}}
	for _, band := range []struct {
		beta float64
		norm models.Norm
	}{{0, ""}, {0.05, models.Norm1}, {0.15, models.Norm1}, {1.2, models.Norm2}, {3.7, models.Norm2}, {30, models.NormInf}, {90, models.NormInf}} {
		spec := moonsSpec(1, false, models.RuleDeltaF)
		spec.Tolerance, spec.Threshold, spec.Beta, spec.BetaNorm = 1e-6, new(0.15), band.beta, band.norm
		row := []string{fmt.Sprint(band.beta), string(band.norm)}
		for _, n := range noises {
			row = append(row, b.streamNoise(spec, n.sparse, n.dense))
		}
		initial := readings(synth.Moons(bandRows, 1))
		banded, _ := b.newLocal(spec, initial)
		spec.Beta = 0
		plain, _ := b.newLocal(spec, initial)
		rows = append(rows, append(row, fmt.Sprintf("%.3f", rmsDistance(banded, plain))))
	}
	return rows
}

// streamNoise reads the rows again and again, with noise of σ = sparse on 0.2 n
// values and σ = dense on the rest.
func (b *bench) streamNoise(spec models.Spec, sparse, dense float64) string {
	initial := synth.Moons(bandRows, 1)
	always := spec
	always.Trigger = models.RuleAlways
	skipping, _ := b.newLocal(spec, readings(initial))
	exact, _ := b.newLocal(always, readings(initial))
	rng := rand.New(rand.NewPCG(3, 0))
	var solves int
	var meanError float64
	for range bandRounds {
		points := slices.Clone(initial)
		for rank, k := range rng.Perm(len(points)) {
			sigma := dense
			if rank < bandRows/5 && sparse > 0 {
				sigma = sparse
			}
			points[k] += sigma * rng.NormFloat64()
		}
		payload := readings(points)
		exact.step(payload)
		if skipping.step(payload) != nil {
			solves++
		}
		meanError += rmsDistance(skipping, exact) / bandRounds
	}
	return fmt.Sprintf("%d / %d, %.4f", solves, bandRounds-solves, meanError)
}

func readings(points []float64) (payload []byte) {
	for i := range len(points) / 2 {
		payload = fmt.Appendf(payload, `{"id":%d,"x":%v,"y":%v}`+"\n", i, points[2*i], points[2*i+1])
	}
	return payload
}

// rmsDistance returns the root mean square distance between two models' rows.
func rmsDistance(a, b *localDataset) (distance float64) {
	theirs := b.Model().Rows
	for i, row := range a.Model().Rows {
		distance = math.Hypot(distance, floats.Distance(row.X, theirs[i].X, 2))
	}
	return distance / math.Sqrt(float64(len(theirs)))
}
