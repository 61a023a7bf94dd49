package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/models"
)

// readingNoise is the σ of a repeated reading, the dense noise of Zhao et al.
const readingNoise = 0.01

// A fleet writes noisy readings of rows whose true points lie on the two moons.
type fleet struct {
	rows   int
	points []float64
	rng    *rand.Rand
}

func newFleet(rows int) *fleet {
	return &fleet{rows, synth.Moons(rows, 1), rand.New(rand.NewPCG(2, 0))}
}

// reading appends a reading with noise sigma. Ids a multiple of rows apart share a point.
func (f *fleet) reading(dst []byte, id int, sigma float64) []byte {
	point := f.points[2*(id%f.rows):]
	return fmt.Appendf(dst, `{"id":%d,"x":%.7f,"y":%.7f}`+"\n", id, point[0]+sigma*f.rng.NormFloat64(), point[1]+sigma*f.rng.NormFloat64())
}

// span returns a reading of each row from lo up to hi.
func (f *fleet) span(lo, hi int, sigma float64) (payload []byte) {
	for id := lo; id < hi; id++ {
		payload = f.reading(payload, id, sigma)
	}
	return payload
}

// noiseless returns the true point of every row.
func (f *fleet) noiseless() []byte { return f.span(0, f.rows, 0) }

// smallChange moves ten rows by σ = 0.05.
func (f *fleet) smallChange() (payload []byte) {
	for range 10 {
		payload = f.reading(payload, f.rng.IntN(f.rows), 0.05)
	}
	return payload
}

func moonsSpec(lambda float64, relink bool, trigger models.Rule) models.Spec {
	return models.Spec{
		Lambda: &lambda, Weights: models.WeightsGaussian, Phi: new(phi), Tolerance: 1e-4, Relink: &relink, Trigger: trigger,
	}
}

// A localDataset is a dataset that is driven as the service drives it, but with no server.
type localDataset struct {
	*dataset.Dataset
	b   *bench
	seq uint64
}

// newLocal returns a dataset of the given readings, and its cold solve.
func (b *bench) newLocal(spec models.Spec, payload []byte) (*localDataset, *models.Update) {
	d := &localDataset{Dataset: must(dataset.New(datasetName, spec, nil)), b: b}
	d.ingest(payload)
	return d, d.solve(drift.ReasonFresh)
}

func (d *localDataset) ingest(payload []byte) {
	d.seq++
	check(d.Ingest(d.seq, time.Time{}, payload, ""))
}

func (d *localDataset) solve(reason string) *models.Update {
	u := must(d.Solve(d.b.ctx, reason))
	requireOptimal(u.Certificate)
	return u
}

// step applies a delta, and returns the update if it called for one.
func (d *localDataset) step(payload []byte) *models.Update {
	d.ingest(payload)
	if decision := d.Decide(d.b.ctx, time.Time{}); decision.Solve {
		return d.solve(decision.Reason)
	}
	return nil
}
