package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/models"
)

// A fleet writes readings of rows that stray from their homes on the two moons.
type fleet struct {
	rows int
	home []float64
	rng  *rand.Rand
}

func newFleet(rows int) *fleet {
	return &fleet{rows, synth.Moons(rows, 1), rand.New(rand.NewPCG(2, 0))}
}

// reading appends a reading with noise sigma. Ids a multiple of rows apart share a home.
func (f *fleet) reading(dst []byte, id int, sigma float64) []byte {
	home := f.home[2*(id%f.rows):]
	return fmt.Appendf(dst, `{"id":%d,"x":%.7f,"y":%.7f}`+"\n", id, home[0]+sigma*f.rng.NormFloat64(), home[1]+sigma*f.rng.NormFloat64())
}

// span returns a reading of each row from lo up to hi.
func (f *fleet) span(lo, hi int, sigma float64) (payload []byte) {
	for id := lo; id < hi; id++ {
		payload = f.reading(payload, id, sigma)
	}
	return payload
}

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

// A local is a dataset that is driven as the service drives it, but with no server.
type local struct {
	*dataset.Dataset
	b   *bench
	seq uint64
}

// newLocal returns a dataset of the fleet at home, and its cold solve.
func (b *bench) newLocal(f *fleet, spec models.Spec) (*local, *models.Update) {
	d := &local{Dataset: must(dataset.New("bench", spec, nil)), b: b}
	d.ingest(f.span(0, f.rows, 0))
	return d, d.solve(dataset.ReasonFresh)
}

func (d *local) ingest(payload []byte) {
	d.seq++
	check(d.Ingest(d.seq, time.Time{}, payload, ""))
}

func (d *local) solve(reason string) *models.Update {
	u := must(d.Solve(d.b.ctx, reason))
	requireOptimal(u.Certificate)
	return u
}

// step applies a delta, and returns the update if it called for one.
func (d *local) step(payload []byte) *models.Update {
	d.ingest(payload)
	if decision := d.Decide(d.b.ctx, time.Time{}); decision.Solve {
		return d.solve(decision.Reason)
	}
	return nil
}
