package published

import (
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// publishFit publishes a solution without clusters: a fit, or no rows at all.
func (p *Model) publishFit(sol *engine.Solution, s *rows.Table) *models.Update {
	if sol.Fit != nil {
		sol.Head.RowCount = s.Len()
	}
	p.head, p.byLabel = sol.Head, nil
	u := &models.Update{Head: sol.Head, Events: sol.Events, Findings: sol.Findings, RemovedFindings: sol.RemovedFindings}
	p.applyFindings(u)
	if sol.Reading != nil && len(p.own) == 0 { // growing to a large file's size would cost more than its solve
		p.own, p.readings = make(map[int32][]float64, s.Len()), make(map[int32]*models.Reading, s.Len())
	}
	var x []float64
	visit := func(slot int32) {
		at := p.clusterOf(slot)
		if sol.Fit == nil || !s.Complete(slot) {
			if at != none {
				u.Removed = append(u.Removed, s.ID(slot))
				p.setRow(slot, none, nil)
			}
			return
		}
		var reading models.Reading
		var annotated bool
		if sol.Reading != nil {
			reading = sol.Reading(slot)
			old := p.readings[slot]
			annotated = old == nil || !identical(reading.Knot, old.Knot) || !slices.Equal(reading.Missing, old.Missing)
		}
		x = sol.Fit.X(x[:0], slot)
		if at != unclustered || annotated || !identical(x, p.own[slot]) {
			p.setRow(slot, unclustered, slices.Clone(x))
			if annotated {
				p.readings[slot] = new(reading)
			}
			u.Rows = append(u.Rows, p.Row(slot, s))
		}
	}
	if sol.All || len(p.byID) > 0 {
		for slot := range s.Slots() {
			visit(slot)
		}
	} else {
		if sol.Reading != nil { // a series lists few rows that have not changed, and growing would cost more than its solve
			u.Rows = slices.Grow(u.Rows, min(len(sol.Rows), s.Len()))
		}
		for _, slot := range slices.Concat(sol.Rows, s.Touched()) {
			visit(slot)
		}
	}
	for id, at := range p.byID {
		u.RemovedClusters = append(u.RemovedClusters, id)
		p.removeCluster(at)
	}
	slices.Sort(u.RemovedClusters)
	p.forgetFindings(u, s)
	return u
}
