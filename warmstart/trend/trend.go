// Package trend fits a piecewise polynomial to a time series by trend filtering:
//
//	minimise  P(x) = ½ ‖x − y‖² + λ ‖D⁽ᵏ⁺¹⁾x‖₁
//	D⁽¹⁾ = first differences,  D⁽ᵏ⁺¹⁾ = D⁽¹⁾ diag(k / (t_{i+k} − t_i)) D⁽ᵏ⁾
//
// for orders k from 0 to 3, with t in units of its median step. Each fit comes
// with a duality gap. A Solver starts from its last fit, and leaves as much of
// that fit untouched as the tolerance allows.
package trend

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

const maxOrder = 3

// Options set the problem and the effort. Zero values ask for the defaults.
type Options struct {
	Order         int
	Lambda        float64
	Method        models.Method // auto, admm or gdga
	Tolerance     float64       // on the gap, relative to the objective; 1e-6
	MaxIterations int
	TimeLimit     time.Duration
}

// A Knot is a reading at which one piece gives way to the next. Change is the
// entry of D⁽ᵏ⁺¹⁾x there: the jump in level, in slope per median step, and so on.
type Knot struct {
	Index  int
	Change float64
}

// A Result is a certified fit. X is valid until the solver's next Solve.
//
// The certificate is that of the piecewise polynomial, of which X holds the
// rounded values.
type Result struct {
	X           []float64
	Certificate models.Certificate
	Effort      models.Effort
}

// A Solver fits one series as it changes. Its zero value is ready for use. It is
// not safe for concurrent use.
type Solver struct {
	spline spline
	levels bool // the last fit is piecewise constant, and x alone holds it
	x      []float64
}

var methods = map[models.Method]func(*spline, *budget) certificate{
	models.MethodAuto: (*spline).exchange,
	models.MethodADMM: (*spline).admm,
	models.MethodGDGA: (*spline).gdga,
}

// Solve fits the finite values y at the strictly rising times t. A nil t means
// even steps. After an error the solver can be used again.
func (s *Solver) Solve(ctx context.Context, t, y []float64, opt Options) (Result, error) {
	began := time.Now()
	shared, err := optim.Resolve(optim.Options{
		Method: opt.Method, Tolerance: opt.Tolerance, MaxIterations: opt.MaxIterations, TimeLimit: opt.TimeLimit,
	}, methods)
	if err := cmp.Or(ctx.Err(), err, opt.check(), checkTimes(t, len(y))); err != nil {
		return Result{}, err
	}
	b := &budget{Limits: shared.Start(ctx, iterationLimit(shared.Method, len(y))), method: shared.Method, tolerance: shared.Tolerance}
	s.x = slices.Grow(s.x[:0], len(y))[:len(y)]
	s.levels = opt.Order == 0 && b.method == models.MethodAuto
	var c certificate
	var warm bool
	switch {
	case len(y) <= opt.Order+1:
		s.spline, s.levels = spline{}, opt.Order == 0
		copy(s.x, y)
	case s.levels:
		s.spline, b.Iterations = spline{}, 1
		denoise(s.x, y, opt.Lambda)
		c = certifyLevels(s.x, y, opt.Lambda)
	default:
		warm = s.spline.load(t, y, opt.Order, opt.Lambda)
		c = s.spline.solve(s.x, b)
	}
	if math.IsNaN(c.objective) || math.IsInf(c.objective, 0) {
		s.spline = spline{}
		return Result{}, models.Invalidf("trend: the values or the steps between times are too large to fit, or not numbers")
	}
	status := models.StatusOptimal
	if !c.within(b.tolerance) {
		status = cmp.Or(b.status, models.StatusStalled)
	}
	effort := models.Effort{Name: b.method, Warm: warm, Iterations: b.Iterations, Seconds: time.Since(began).Seconds()}
	return Result{s.x, models.Certify(status, c.objective, c.gap, 1), effort}, ctx.Err()
}

// Knots returns the knots of the last fit, in order. Elsewhere D⁽ᵏ⁺¹⁾x is 0.
func (s *Solver) Knots() (knots []Knot) {
	if !s.levels {
		return s.spline.knots()
	}
	for i := 1; i < len(s.x); i++ {
		if change := s.x[i] - s.x[i-1]; change != 0 {
			knots = append(knots, Knot{i, change})
		}
	}
	return knots
}

// Seed has the next Solve start from the knots of an earlier fit of the given
// order at the times t. Knots that make no sense there are passed over.
func (s *Solver) Seed(t []float64, order int, knots []Knot) {
	s.spline, s.levels = spline{order: order, unit: 1, t: slices.Clone(t)}, false
	for _, k := range knots {
		if start := k.Index - centre(order); start > 0 && start < len(t) && k.Change != 0 {
			s.spline.pieces = append(s.spline.pieces, &piece{start: start, sign: math.Copysign(1, k.Change)})
		}
	}
}

func (o Options) check() error {
	if o.Order < 0 || o.Order > maxOrder {
		return models.Invalidf("trend: order must be 0 to %d, not %d", maxOrder, o.Order)
	}
	return optim.NonNegative("lambda", o.Lambda)
}

func checkTimes(t []float64, n int) error {
	if t != nil && len(t) != n {
		return models.Invalidf("trend: there are %d times for %d values", len(t), n)
	}
	for i := 1; i < len(t); i++ {
		if !(t[i] > t[i-1]) {
			return models.Invalidf("trend: times must rise, and %g follows %g", t[i], t[i-1])
		}
	}
	return nil
}

type certificate struct{ objective, gap float64 }

func (c certificate) within(tolerance float64) bool { return c.gap <= tolerance*c.objective }

// A budget tells a method what to reach, and when to give up.
type budget struct {
	optim.Limits
	method    models.Method
	tolerance float64
	status    models.Status // the limit that stopped the method
}

// spend counts an iteration, and reports whether another may follow.
func (b *budget) spend() bool {
	b.Iterations++
	b.status = b.Reached()
	return b.status == ""
}

// iterationLimit is a method's own limit for n readings.
func iterationLimit(method models.Method, n int) int {
	const (
		rounds = 2000        // of the active-set method, which needs tens
		work   = 100_000_000 // readings × iterations of the others: a few seconds
	)
	if method == models.MethodAuto {
		return rounds
	}
	return max(1000, work/max(n, 1))
}
