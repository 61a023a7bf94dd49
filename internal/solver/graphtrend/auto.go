package graphtrend

import (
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
func (s *Solver) auto(p *problem) error {
	if s.warm {
		p.repair()
		if p.optimal() {
			return nil
		}
	}
	// Half the tolerance is left for the next repairs.
	p.tolerance /= 2
	defer func() { p.tolerance *= 2 }()
	a := newAscent(p, p.u)
	a.run(firstRun)
	for done := firstRun; p.going(); done *= 2 {
		before := p.gap
		a.run(done)
		if !p.going() {
			break
		}
		normal, err := s.normalSystem(p.Ctx)
		if err != nil {
			return err
		}
		if !normal.fits() {
			continue
		}
		// The gap falls roughly as a power of the iterations. Two steps' worth of them
		// are spent in any case, as they save more steps than that.
		spent := float64(2 * done)
		doublings := math.Log(p.gap/(p.tolerance*p.objective)) / math.Log(before/p.gap)
		step := p.stepCost(normal)
		if left := spent * (math.Exp2(doublings) - 1); spent > 2*step && max(left, spent/2) > interiorSteps*step {
			p.usedInterior = true
			return p.interiorPoint(normal)
		}
	}
	return nil
}

// stepCost is an interior-point step's time, in iterations of ascent. The
// factorisation runs in vector code, and is followed by about three solves.
func (p *problem) stepCost(s *system) float64 {
	return (s.symbolic.Flops()/30 + 6*float64(s.symbolic.Entries())) / float64(p.rows+p.terms+2*len(p.edges))
}
