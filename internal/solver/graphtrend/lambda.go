package graphtrend

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// DefaultLambda returns a λ at which the duals can move a typical row by 12 times
// the data's roughness, the root mean square distance of a value from the weighted
// mean of its neighbours'. That removes noise and keeps what stands out from it.
func (s *Solver) DefaultLambda() float64 {
	const reach = 12
	s.commit()
	d := s.operator
	gains := slices.DeleteFunc(slices.Clone(d.rowGain), func(g float64) bool { return g == 0 })
	if len(gains) == 0 {
		return 0
	}
	slices.Sort(gains)
	sum, lx := 0.0, d.perRow()
	for _, col := range s.columns {
		d.laplacian(lx, col.y)
		for i, b := range lx {
			if degree := d.degree(i); degree > 0 {
				sum += (b / degree) * (b / degree) / float64(len(gains)*len(s.columns))
			}
		}
	}
	if lambda := reach * math.Sqrt(sum) / gains[len(gains)/2] / d.gain(); lambda <= models.MaxMagnitude {
		return lambda
	}
	return 0 // the edges are too faint to matter
}
