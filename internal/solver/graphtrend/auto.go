package graphtrend

import (
	"context"
	"math"

	"github.com/fusestream/fusestream/models"
)

// The names under which auto reports the method that ended its solve.
const (
	nameAccelerated models.Method = "accelerated"
	nameInterior    models.Method = "interior-point"
)

const (
	firstRun = 100 // iterations of ascent before a factor is considered
	// From a rough answer, the interior-point method takes about so many steps.
	interiorSteps = 8
)

// auto ascends for as long as that promises to end sooner than the interior-point
// method would, and then hands it the point reached. The choice rests on counts,
// never on a clock, so the same input gives the same model.
func (p *problem) auto(ctx context.Context, normal func() (*system, error)) (models.Method, error) {
	a := newAscent(p, p.u)
	a.run(ctx, firstRun)
	for done := firstRun; p.going(ctx); done *= 2 {
		before := p.gap
		if a.run(ctx, done); !p.going(ctx) {
			break
		}
		s, err := normal()
		if err != nil {
			return "", err
		}
		if !s.fits() {
			continue
		}
		// The gap falls roughly as a power of the iterations. Two steps' worth of them
		// are spent in any case, as they save more steps than that.
		spent := float64(2 * done)
		doublings := math.Log(p.gap/(p.tolerance*p.objective)) / math.Log(before/p.gap)
		step := p.stepCost(s)
		if left := spent * (math.Exp2(doublings) - 1); spent > 2*step && max(left, spent/2) > interiorSteps*step {
			return nameInterior, p.interiorPoint(ctx, s)
		}
	}
	return nameAccelerated, nil
}

// stepCost is an interior-point step's time, in iterations of ascent.
func (p *problem) stepCost(s *system) float64 {
	return (s.symbolic.Flops()/30 + 6*float64(s.symbolic.Entries())) / float64(p.rows+p.terms+2*len(p.edges))
}
