// Package graphtrend solves trend filtering of order 1 or 2 on a graph, for each
// column on its own, and solves it again when rows and edges change:
//
//	minimise  ½‖x − y‖² + λ‖Dx‖₁
//
// D is the graph difference operator of Wang, Sharpnack, Smola and Tibshirani.
package graphtrend

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// Options set the penalty and how the problem is solved. The iteration limit is
// for each column.
type Options struct {
	Lambda        float64
	Method        models.Method // auto, admm or gdga
	Tolerance     float64       // 1e-6 if zero
	MaxIterations int           // 1,000,000 if zero
	TimeLimit     time.Duration // none if zero
}

// A Result is the proof of a solve.
type Result struct {
	Certificate models.Certificate
	Effort      models.Effort
	Knots       int // terms of Dx that are not 0, over all columns
	Notes       []string
}

// A Solver holds a problem and the state of its last solve. Rows are known by
// small indices, which may be used again. It is not safe for concurrent use.
type Solver struct {
	order   int
	columns []column
	edges   []models.Edge // sorted by their ends, From < To
	edits   edits
	warm    bool

	operator *operator
	normal   *system // for I + DᵀWD, once a method has asked
}

type column struct {
	y, x []float64
	u    []float64 // as a share of λ, so that it suits any λ and any unit of weight
	v    []float64 // Dᵀu
}

// New returns a solver for rows of dim values.
func New(dim, order int) *Solver { return &Solver{order: order, columns: make([]column, dim)} }

// X appends row i of the last solve's model to dst.
func (s *Solver) X(dst []float64, i int) []float64 {
	for c := range s.columns {
		dst = append(dst, s.columns[c].x[i])
	}
	return dst
}

// V appends row i of the last solve's DᵀU to dst.
func (s *Solver) V(dst []float64, i int) []float64 {
	for c := range s.columns {
		dst = append(dst, s.columns[c].v[i])
	}
	return dst
}

// Solve returns a model for the current rows and edges. A limit reached is a
// status, not an error. After an error the model is still the last one.
func (s *Solver) Solve(ctx context.Context, opt Options) (Result, error) {
	began := time.Now()
	shared, err := optim.Resolve(optim.Options{
		Method: opt.Method, Tolerance: opt.Tolerance, MaxIterations: opt.MaxIterations, TimeLimit: opt.TimeLimit,
	}, methods)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return Result{}, err
	}
	limits := shared.Start(ctx, optim.DefaultIterations)
	s.commit()
	res := Result{Effort: models.Effort{Warm: s.warm, Name: shared.Method}}
	if shared.Method == models.MethodAuto {
		res.Effort.Name = nameAccelerated
	}
	solved := make([]column, len(s.columns))
	var objective, gap float64
	status := models.StatusOptimal
	for c, col := range s.columns {
		p, mean := s.problemOf(col, opt.Lambda)
		p.tolerance, p.Limits = shared.Tolerance, limits
		if opt.TimeLimit > 0 { // the columns that remain share the time that remains
			p.Deadline = time.Now().Add(time.Until(limits.Deadline) / time.Duration(len(s.columns)-c))
		}
		err := s.run(p, shared.Method)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return Result{}, err
		}
		if p.usedInterior {
			res.Effort.Name = nameInterior
		}
		if !p.optimal() {
			status = cmp.Or(p.status(), models.StatusStalled)
		}
		objective, gap = objective+p.objective, gap+p.gap
		res.Effort.Iterations = max(res.Effort.Iterations, p.Iterations)
		res.Knots += p.knots()
		solved[c] = p.answer(col, mean)
	}
	s.columns, s.warm = solved, true
	res.Certificate = models.Certify(status, objective, gap, 1)
	if status == models.StatusStalled {
		res.Notes = s.explainStall()
	}
	res.Effort.Seconds = time.Since(began).Seconds()
	return res, nil
}

// explainStall names the usual cause: the system holds the weights to the power
// 2 (order + 1), so a wide range of them outruns the precision.
func (s *Solver) explainStall() []string {
	var weights []float64
	for _, e := range s.edges {
		weights = append(weights, e.Weight)
	}
	slices.Sort(weights)
	if n := len(weights); n > 0 && weights[n-1] > 10*weights[n/2] {
		return []string{fmt.Sprintf("the heaviest edge weighs %.2g times the median, too much for a trend of order %d: "+
			"use local, gaussian or uniform weights, or order 0", weights[n-1]/weights[n/2], s.order)}
	}
	return nil
}

// problemOf returns a column's problem, started from its last answer if there is one.
func (s *Solver) problemOf(col column, lambda float64) (p *problem, mean []float64) {
	d := s.operator
	y, mean := d.centre(col.y)
	if lambda > 0 {
		lambda = min(lambda*d.gain(), math.MaxFloat64)
	}
	p = newProblem(d, y, lambda)
	x, u := d.perRow(), d.perTerm()
	if s.warm {
		floats.SubTo(x, col.x, mean)
		floats.ScaleTo(u, lambda, col.u)
		for i := range x {
			if d.start[i] == d.start[i+1] {
				x[i] = 0
			}
		}
		p.offer(x, u)
		clear(u)
	}
	p.offer(y, u) // the better start after a large change, and exact for λ = 0
	return p, mean
}

var methods = map[models.Method]func(*Solver, *problem) error{
	models.MethodAuto: (*Solver).auto,
	models.MethodADMM: (*Solver).admm,
	models.MethodGDGA: (*Solver).gdga,
}

func (s *Solver) run(p *problem, method models.Method) error {
	if !p.optimal() && p.mayBeFlat() {
		if err := p.tryFlat(); err != nil {
			return err
		}
	}
	if p.optimal() {
		return nil
	}
	return methods[method](s, p)
}

// normalSystem analyses I + DᵀWD, once for each graph.
func (s *Solver) normalSystem(ctx context.Context) (*system, error) {
	if s.normal == nil {
		normal, err := newSystem(ctx, s.operator, s.order+1)
		if err != nil {
			return nil, err
		}
		s.normal = normal
	}
	return s.normal, nil
}

// answer returns the column at the problem's best point. Adding the mean back
// rounds, so a row that did not move keeps its very value.
func (p *problem) answer(old column, mean []float64) column {
	col := column{y: old.y, x: p.perRow(), u: p.perTerm(), v: p.perRow()}
	for i, x := range p.x {
		switch {
		case x == p.y[i] && (x != 0 || p.flat[p.component[i]] == 0):
			col.x[i] = old.y[i]
		case x == old.x[i]-mean[i] && x != 0:
			col.x[i] = old.x[i]
		default:
			col.x[i] = mean[i] + x
		}
	}
	p.transpose(col.v, p.u)
	for e, u := range p.u {
		if u != 0 {
			col.u[e] = u / p.lambda
		}
	}
	return col
}

// Bound returns a certified bound on ‖X − X*‖_F, where X is the last solve's model
// and X* the exact one if rows held values, one after another. It changes nothing,
// and must come before any edit. Noise that the penalty would remove is taken up
// by a few steps on the dual, and then ‖X − X*‖_F ≤ √(2 (P(X) − D(U'))).
func (s *Solver) Bound(ctx context.Context, lambda float64, rows []int32, values []float64) float64 {
	const steps = 30 // a small part of a solve, which takes hundreds
	s.commit()
	gap := 0.0
	for c, col := range s.columns {
		col.y = slices.Clone(col.y)
		for k, i := range rows {
			col.y[i] = values[k*len(s.columns)+c]
		}
		p, mean := s.problemOf(col, lambda)
		a := newAscent(p, p.u)
		for k := 0; k < steps && ctx.Err() == nil; k++ {
			a.advance()
		}
		floats.SubTo(a.x, col.x, mean)
		for k := range p.flat {
			p.flat[k] = math.Inf(1) // X is to be measured as it is
		}
		residual, slack := p.offer(a.x, a.u)
		gap += residual + slack
	}
	return math.Sqrt(2 * gap)
}
