package fleet

import (
	"cmp"
	"context"
	"math"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

const (
	// pull is the default λ for one column. Its neighbours can then draw a sensor by about
	// a unit, which leaves a continuum of fifty sensors in about ten groups.
	pull = 0.6
	// hysteresis multiplies the weight of an edge within a published group, and divides the
	// others. At 1.35 real fleets change groups half as often again, and predict no better.
	hysteresis = 1.6
	// noisePull is the square of the standard errors by which a sensor must stray to leave
	// its neighbours, before the caution and the hysteresis. With both, in a cloud of pure
	// noise, that is 7 for a level and 4 for a variation.
	noisePull = 6
	// An edge has half its weight when its sensors move apart by partingErrors standard
	// errors. Each error has leastParting units beside it, for sensors with next to no noise.
	partingErrors, leastParting = 2.5, 0.1
)

// defaultLambda returns the λ for rows of so many columns, in the solver's units.
// Distances grow with the root of their number.
func defaultLambda(columns int) float64 { return pull * math.Sqrt(float64(columns)) }

// neighbours returns how many each of so many sensors gets. A small fleet has small
// groups, which must not be joined to each other just to make up the number.
func neighbours(sensors int) int { return int(min(math.Round(0.85*math.Sqrt(float64(sensors))), 8)) }

// link returns the neighbour graph of the rows, with local weights.
func (e *Engine) link(ctx context.Context, slots []int32) (*graph.List, error) {
	builder, err := graph.New(graph.Config{Dim: e.width(), K: cmp.Or(e.Spec.K, neighbours(len(slots))), Weights: models.WeightsLocal})
	if err != nil {
		return nil, err
	}
	for _, slot := range slots {
		builder.Set(int(slot), e.Rows.ID(slot), e.row(slot))
	}
	g := new(graph.List)
	return g, builder.Flush(ctx, g)
}

// reweigh gives an edge of length d, along which its sensors have the standard error σ,
//
//	w = (local + noisePull · σ² / (degree · λ₀ · d)) · h / (1 + (z / partingErrors)⁴)
//
// where λ₀ is the default λ, h the hysteresis, and z the most standard errors by which the
// two have lately moved apart in any feature.
//
// The term in σ lets a cloud of any number of sensors hold together if noise alone spreads
// it: its edges get shorter, and so stronger, as fast as the flow across it grows. The term
// in z lets a sensor go that has begun to change, before its average has gone all the way.
func (e *Engine) reweigh(edges []models.Edge, slots []int32, groups []int) {
	const strongest = 1e3 // times a local weight: enough for a million sensors, and finite for equal ones
	noises, width := e.noises(edges, slots), e.width()
	strength := noisePull / defaultLambda(e.Rows.Dim()) / (2 * float64(len(edges)) / float64(len(slots)))
	for n := range edges {
		edge := &edges[n]
		from, to := int(edge.From)*width, int(edge.To)*width
		var square, along, parting float64 // d², σ² d² and z²
		for k := range width {
			a, b, off := noises[from+k], noises[to+k], e.features[from+k]-e.features[to+k]
			variance := between(a, b)
			square, along = square+off*off, along+off*off*variance
			if apart := a.wander - b.wander; apart*off > 0 {
				parting = max(parting, apart*apart/(2*variance+leastParting*leastParting))
			}
		}
		if square > 0 {
			edge.Weight += min(strength*(along/square)/math.Sqrt(square), strongest)
		}
		parting /= partingErrors * partingErrors
		edge.Weight /= 1 + parting*parting
		switch a, b := groups[edge.From], groups[edge.To]; {
		case a == 0 || b == 0: // a newcomer has no past
		case a == b:
			edge.Weight *= hysteresis
		default:
			edge.Weight /= hysteresis
		}
	}
}
