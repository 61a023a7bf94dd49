package cluster

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

// restoreBridges puts the bridges back if the graph was made anew, and forgets those
// that lost an end or whose place a true edge has taken.
func (e *Engine) restoreBridges() {
	e.Bridges = slices.DeleteFunc(e.Bridges, func(b models.Edge) bool {
		if !e.Has(b.From) || !e.Has(b.To) {
			return true
		}
		w := e.solver.Weight(int(b.From), int(b.To))
		if w == 0 {
			e.solver.SetEdge(int(b.From), int(b.To), b.Weight)
		}
		return w != 0 && w != b.Weight
	})
}

func (e *Engine) setBridges(bridges []models.Edge) {
	e.restoreBridges()
	for _, b := range e.Bridges {
		e.solver.SetEdge(int(b.From), int(b.To), 0)
	}
	e.Bridges = bridges
	e.restoreBridges()
}

// bridgeDragged says that the end of a bridge has moved by a quarter of its length. That
// row may have gone over to another group, which the bridge was not meant to join.
func (e *Engine) bridgeDragged() bool {
	apart := func(a, b []float64) float64 {
		dim := e.Rows.Dim()
		return floats.Distance(e.Scaler().Scale(nil, a[:dim]), e.Scaler().Scale(nil, b[:dim]), 2)
	}
	return slices.ContainsFunc(e.Bridges, func(b models.Edge) bool {
		from, to := e.Rows.SolvedRow(b.From), e.Rows.SolvedRow(b.To)
		return 4*max(apart(from, e.Rows.Row(b.From)), apart(to, e.Rows.Row(b.To))) > apart(from, to)
	})
}
