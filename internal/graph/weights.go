package graph

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// inverseFloor is the length, as a share of the median edge's, below which
// inverse weights stop growing, so that equal rows weigh much but not infinitely.
const inverseFloor = 1e-4

// A weigher turns lengths into weights.
type weigher struct {
	kind models.Weights
	// unit is φ for gaussian weights and the least length for inverse ones.
	unit float64
	// unfrozen means that unit has yet to be drawn from the data.
	unfrozen bool
}

func newWeigher(kind models.Weights, phi *float64) (weigher, error) {
	w := weigher{kind: kind}
	switch kind {
	case models.WeightsLocal, models.WeightsTapered, models.WeightsUniform:
	case models.WeightsInverse:
		w.unit, w.unfrozen = 1, true
	case models.WeightsGaussian:
		w.unfrozen = phi == nil
		if phi != nil {
			w.unit = *phi
		}
	default:
		return w, models.Invalidf("weights %q is not one of tapered, local, gaussian, inverse, uniform", kind)
	}
	return w, nil
}

// freeze draws the unit from edges that carry their squared lengths as
// weights, unless all are zero. Weights then do not depend on the data's units:
//
//	φ = 1 / (2 mean d²)        least length = inverseFloor × median d
func (w *weigher) freeze(lengths []models.Edge) {
	d2 := make([]float64, 0, len(lengths))
	for _, e := range lengths {
		if e.Weight > 0 {
			d2 = append(d2, e.Weight)
		}
	}
	if len(d2) == 0 {
		return
	}
	slices.Sort(d2) // also makes the sum independent of the rows' order
	w.unfrozen = false
	if w.kind == models.WeightsInverse {
		w.unit = inverseFloor * math.Sqrt(d2[len(d2)/2])
		return
	}
	mean := 0.0
	for _, d := range d2 {
		mean += d / float64(len(d2))
	}
	w.unit = min(0.5/mean, math.MaxFloat64)
}

// weigh takes an edge's squared length and its ends' squared radii, which only
// local and tapered weights read. A weight may underflow to 0, which is no edge.
func (w *weigher) weigh(d2, ri2, rj2 float64) float64 {
	switch {
	case w.kind == models.WeightsInverse:
		return 1 / max(math.Sqrt(d2), w.unit)
	case w.kind == models.WeightsTapered:
		return tapered(d2, ri2, rj2)
	case w.kind == models.WeightsUniform || d2 == 0:
		return 1
	case w.kind == models.WeightsGaussian:
		return math.Exp(-w.unit * d2)
	default:
		// exp(−d² / (r_i r_j))
		return math.Exp(-d2 / (math.Sqrt(ri2) * math.Sqrt(rj2)))
	}
}

// tapered returns, with r = √(r_i r_j),
//
//	exp(−2 d² / r²) × (1 − 0.9 d² / max(r_i, r_j)²) / r
//
// The first factor parts groups that a gap lies between. The second fades an edge before
// it leaves the graph, so that re-linking strands little flow; it stops short of 0 because
// on a lattice all neighbours may be equally far. The third makes it cheapest to cut where
// rows are sparse, which is where groups that touch should part.
func tapered(d2, ri2, rj2 float64) float64 {
	const (
		faintest = 20   // e⁻²⁰ is no edge: it would only stretch the path over many more λ
		extreme  = 1e20 // radii are held within this factor of 1, so that λ cannot overflow
	)
	if d2 == 0 { // only a row to predict can lie on a point
		return 1 / min(max(math.Sqrt(ri2), 1/extreme), extreme)
	}
	r2 := math.Sqrt(ri2) * math.Sqrt(rj2)
	decay := 2 * d2 / r2
	if decay > faintest {
		return 0
	}
	fade := 1 - 0.9*min(d2/max(ri2, rj2), 1)
	return math.Exp(-decay) * fade / min(max(math.Sqrt(r2), 1/extreme), extreme)
}

// local says that weights depend on the radii.
func (w *weigher) local() bool {
	return w.kind == models.WeightsLocal || w.kind == models.WeightsTapered
}

func (w *weigher) Phi() float64 {
	if w.kind != models.WeightsGaussian {
		return 0
	}
	return w.unit
}
