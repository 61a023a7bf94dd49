// Package lasso is the engine of the fused and group lasso: one linear model for all rows.
package lasso

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/solver/lasso"
	"github.com/fusestream/fusestream/models"
)

// Kind returns what a dataset needs to know of the engine.
func Kind(models.Spec) engine.Kind {
	return engine.Kind{
		New: newEngine,
		CheckFeatures: func(spec models.Spec, features []string) error {
			_, err := groupsOf(spec, features)
			return err
		},
		Compared: func(_ models.Spec, features []string) [][]string { return [][]string{features} },
	}
}

// An Engine fits one set of coefficients to all the rows.
type Engine struct {
	engine.Problem
	state
	samples  samples
	detector *drift.Detector // follows the rows' residuals
	proved   *float64        // the bound proved for the rows as they are
}

// state is what a checkpoint holds. The sums are taken afresh from the rows.
type state struct {
	engine.Tuning

	// The last solution: in the solver's units, and as published.
	lasso.Iterate
	Coefficients []float64 `json:"coefficients"`
	Intercept    float64   `json:"intercept"`
	Objective    float64   `json:"objective"`
	Gap          float64   `json:"gap"`
	Spread       float64   `json:"spread"` // of the target
}

func newEngine(p engine.Problem) (engine.Engine, error) {
	return &Engine{Problem: p, samples: samples{rows: p.Rows, centred: *p.Spec.Intercept}, detector: drift.New(1)}, nil
}

// groupsOf finds the columns of the spec's groups among the features.
func groupsOf(spec models.Spec, features []string) (groups []lasso.Group, err error) {
	if len(spec.Groups) == 0 || len(features) == 0 {
		return nil, nil
	}
	index := make(map[string]int, len(features))
	for j, name := range features {
		index[name] = j
	}
	for i, g := range spec.Groups {
		group := lasso.Group{Weight: g.Weight}
		for _, name := range g.Columns {
			j, ok := index[name]
			if !ok {
				return nil, models.Invalidf("spec: group %d names %q, which is not a feature column", i+1, name)
			}
			group.Columns = append(group.Columns, j)
		}
		groups = append(groups, group)
	}
	return groups, nil
}

func (e *Engine) gamma() float64 {
	if e.Spec.Gamma == nil {
		return 0
	}
	return *e.Spec.Gamma
}

func (e *Engine) options() (lasso.Options, error) {
	s := e.Spec
	groups, err := groupsOf(s, e.Rows.Features())
	return lasso.Options{
		Penalty: lasso.Penalty{L1: s.L1, Lambda: e.Lambda, Groups: groups}, Gamma: e.gamma(), Method: s.Solver,
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations,
	}, err
}

// units returns what each feature is divided by.
func (e *Engine) units() []float64 {
	if e.Scale == nil {
		return slices.Repeat([]float64{1}, e.Rows.Dim())
	}
	return e.Scale.Deviation
}

// choosesLambda says that the spec names no penalty at all. Beside l1 or groups,
// λ is 0 unless given, since the order of the columns may mean nothing.
func choosesLambda(s models.Spec) bool { return s.Lambda == nil && s.L1 == 0 && len(s.Groups) == 0 }

// defaultLambda is a hundredth of the strongest pull of a column on the fit.
func defaultLambda(loss *lasso.Loss) float64 { return min(loss.Pull()/100, models.MaxMagnitude) }

func (e *Engine) Configure(spec models.Spec) error {
	if choosesLambda(spec) && !choosesLambda(e.Spec) {
		e.ChosenAt = 0
	}
	e.Spec = spec
	return nil
}

func (e *Engine) Adopt(h *models.Head) { e.AdoptFrom(h, e.Spec, e.Rows.Dim()) }

// prepare brings the loss and the values in force up to date.
func (e *Engine) prepare(ctx context.Context, run *engine.Run) (*lasso.Loss, error) {
	choose := e.Due(e.Rows.Len())
	if dim := e.Rows.Dim(); e.Spec.Scale == models.ScaleStandard && (choose || e.Scale == nil) {
		all := e.Rows.Standardise()
		e.Scale = &models.Scaling{Mean: all.Mean[:dim], Deviation: all.Deviation[:dim]}
		if !*e.Spec.Intercept {
			clear(e.Scale.Mean) // centring would bring in a constant term
		}
	}
	loss, err := e.samples.loss(ctx, e.Rows.Touched(), e.units())
	if err != nil {
		return nil, err
	}
	switch {
	case e.Spec.Lambda != nil:
		e.Lambda = *e.Spec.Lambda
	case !choosesLambda(e.Spec):
		e.Lambda = 0
	case choose:
		if err := e.choose(ctx, run, loss); err != nil {
			return nil, err
		}
	}
	if choose {
		e.ChosenAt = e.Rows.Len()
	}
	if lasso.Stochastic(e.Spec.Solver) && e.samples.tall() {
		loss.Keep(e.samples.all, e.units())
	}
	return loss, nil
}

func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	loss, err := e.prepare(ctx, run)
	if err != nil {
		return nil, err
	}
	opt, err := e.options()
	if err != nil {
		return nil, err
	}
	opt.TimeLimit = run.TimeLeft()
	var notes []string
	res, err := lasso.Solve(ctx, loss, opt, e.Iterate)
	if errors.Is(err, lasso.ErrNotStronglyConvex) {
		err = models.Invalidf("solver %s %v", opt.Method, err)
		if !e.Once {
			// More rows may mend it. Until then the last coefficients stand, with their true gap.
			res, notes, err = lasso.Assess(loss, opt, e.Iterate, models.StatusUnsuitable), []string{err.Error()}, nil
		}
	}
	if err != nil {
		return nil, err
	}
	if res.Certificate.Status == models.StatusUncertified {
		notes = append(notes, fmt.Sprintf("no dual point was found, as unpenalised columns nearly depend on each other; "+
			"the residual's cosine with them is %.2g, which is not a gap. Set gamma above 0, or leave a column out", res.Imbalance))
	}
	if err := e.accept(loss, res); err != nil {
		return nil, err
	}
	return &engine.Solution{Head: e.head(res, notes)}, nil
}

// accept makes res the last solution.
func (e *Engine) accept(loss *lasso.Loss, res lasso.Result) error {
	dim, c := e.Rows.Dim(), res.Certificate
	coefficients := floats.DivTo(make([]float64, dim), res.X, e.units())
	floats.AddConst(0, coefficients) // −0 becomes 0
	intercept := loss.Mean[dim] - floats.Dot(loss.Mean[:dim], coefficients)
	if sum := c.Objective + c.Gap + intercept + floats.Sum(res.U); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return models.Invalidf("the fit overflows: bring the columns and the penalties nearer to 1")
	}
	e.Iterate, e.Coefficients, e.Intercept = res.Iterate, coefficients, intercept
	e.Objective, e.Gap, e.Spread = c.Objective, c.Gap, loss.Spread()
	e.resetDrift()
	return nil
}

func (e *Engine) head(res lasso.Result, notes []string) models.Head {
	h := e.Head(choosesLambda(e.Spec), choosesLambda(e.Spec) || e.Scale != nil)
	h.Target, h.Gamma, h.RowCount, h.Coefficients = e.Spec.Target, e.gamma(), e.Rows.Len(), e.Coefficients
	h.Certificate, h.Solver, h.Notes = res.Certificate, res.Effort, notes
	if h.Certificate.ErrorBound != nil {
		h.Certificate.ErrorBound = new(*e.proved)
	}
	if *e.Spec.Intercept {
		h.Intercept = new(e.Intercept)
	}
	return h
}

// Predict applies the published coefficients.
func (e *Engine) Predict(_ context.Context, model engine.Published, _ bool) (func([]float64) (models.Row, error), error) {
	head := model.Head()
	return func(values []float64) (models.Row, error) {
		y := floats.Dot(head.Coefficients, values[:e.Rows.Dim()])
		if head.Intercept != nil {
			y += *head.Intercept
		}
		return models.Row{Prediction: &y}, nil
	}, nil
}

func (e *Engine) Encode(out *codec.Encoder) { out.JSON(e.state) }

func (e *Engine) Decode(in *codec.Decoder, current bool) {
	in.JSON(&e.state)
	dim, solved := e.Rows.Dim(), current || e.X != nil
	in.Require(!solved || len(e.X) == dim && len(e.Coefficients) == dim, "the coefficients and the columns differ in number")
	e.CheckScale(in, dim)
	if in.Require(min(e.Lambda, e.Objective, e.Gap, e.Spread, float64(e.ChosenAt)) >= 0, "the lasso has a negative size") {
		e.resetDrift()
	}
}
