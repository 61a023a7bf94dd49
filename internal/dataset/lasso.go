package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/solver/lasso"
	"github.com/fusestream/fusestream/models"
)

// A lassoEngine fits one set of coefficients to all the rows.
type lassoEngine struct {
	problem
	lassoState
	samples  samples
	detector *drift.Detector // follows the rows' residuals
	looked   *float64        // the bound proved for the rows as they are
}

// lassoState is what a checkpoint holds. The sums are taken afresh from the rows.
type lassoState struct {
	// The values in force, and the number of rows when they were chosen.
	Lambda   float64         `json:"lambda"`
	Scale    *models.Scaling `json:"scale,omitempty"`
	ChosenAt int             `json:"chosen_at"`
	Choice   *models.Choice  `json:"choice,omitempty"`

	// The last solution: in the solver's units, and as published.
	lasso.Iterate
	Coefficients []float64 `json:"coefficients"`
	Intercept    float64   `json:"intercept"`
	Objective    float64   `json:"objective"`
	Gap          float64   `json:"gap"`
	Spread       float64   `json:"spread"` // of the target
}

func newLassoEngine(p problem) (engine, error) {
	return &lassoEngine{problem: p, samples: samples{rows: p.rows, centred: *p.spec.Intercept}, detector: drift.New(1)}, nil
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

func (e *lassoEngine) gamma() float64 {
	if e.spec.Gamma == nil {
		return 0
	}
	return *e.spec.Gamma
}

func (e *lassoEngine) options() (lasso.Options, error) {
	s := e.spec
	groups, err := groupsOf(s, e.rows.features())
	return lasso.Options{
		Penalty: lasso.Penalty{L1: s.L1, Lambda: e.Lambda, Groups: groups}, Gamma: e.gamma(), Method: s.Solver,
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, TimeLimit: time.Duration(s.TimeLimit),
	}, err
}

// units returns what each feature is divided by.
func (e *lassoEngine) units() []float64 {
	if e.Scale == nil {
		return slices.Repeat([]float64{1}, e.rows.dim)
	}
	return e.Scale.Deviation
}

// choosesLambda says that the spec names no penalty at all. Beside l1 or groups,
// λ is 0 unless given, since the order of the columns may mean nothing.
func choosesLambda(s models.Spec) bool { return s.Lambda == nil && s.L1 == 0 && len(s.Groups) == 0 }

// defaultLassoLambda is a hundredth of the strongest pull of a column on the fit.
func defaultLassoLambda(loss *lasso.Loss) float64 { return min(loss.Pull()/100, models.MaxMagnitude) }

func (e *lassoEngine) configure(spec models.Spec) error {
	if choosesLambda(spec) && !choosesLambda(e.spec) {
		e.ChosenAt = 0
	}
	e.spec = spec
	return nil
}

func (e *lassoEngine) adopt(h *models.Head) {
	e.ChosenAt = 0
	if scaled := e.spec.Scale == models.ScaleStandard; scaled == (scaler{h.Scale}).fits(e.rows.dim) {
		if e.Lambda, e.ChosenAt, e.Choice = h.Lambda, h.ChosenAt, h.Choice; scaled {
			e.Scale = h.Scale
		}
	}
}

// prepare brings the loss and the values in force up to date.
func (e *lassoEngine) prepare(ctx context.Context) (*lasso.Loss, error) {
	choose := e.rows.rows >= 2*e.ChosenAt
	if dim := e.rows.dim; e.spec.Scale == models.ScaleStandard && (choose || e.Scale == nil) {
		all := standardise(e.rows)
		if e.Scale = (&models.Scaling{Mean: all.Mean[:dim], Deviation: all.Deviation[:dim]}); !*e.spec.Intercept {
			clear(e.Scale.Mean) // centring would bring in a constant term
		}
	}
	loss, err := e.samples.loss(ctx, e.rows.touched, e.units())
	if err != nil {
		return nil, err
	}
	switch {
	case e.spec.Lambda != nil:
		e.Lambda = *e.spec.Lambda
	case !choosesLambda(e.spec):
		e.Lambda = 0
	case choose:
		if err := e.choose(ctx, loss); err != nil {
			return nil, err
		}
	}
	if choose {
		e.ChosenAt = e.rows.rows
	}
	if lasso.Stochastic(e.spec.Solver) && e.samples.tall() {
		loss.Keep(e.samples.all, e.units())
	}
	return loss, nil
}

func (e *lassoEngine) solve(ctx context.Context) (*solution, error) {
	began := time.Now()
	loss, err := e.prepare(ctx)
	if err != nil {
		return nil, err
	}
	opt, err := e.options()
	if err != nil {
		return nil, err
	}
	var notes []string
	res, err := lasso.Solve(ctx, loss, opt, e.Iterate)
	if errors.Is(err, lasso.ErrNotStronglyConvex) {
		if err = models.Invalidf("solver %s %v", opt.Method, err); !e.once {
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
	res.Effort.Seconds = time.Since(began).Seconds()
	if err := e.accept(loss, res); err != nil {
		return nil, err
	}
	return &solution{head: e.head(res, notes)}, nil
}

// accept makes res the last solution.
func (e *lassoEngine) accept(loss *lasso.Loss, res lasso.Result) error {
	dim, c := e.rows.dim, res.Certificate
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

func (e *lassoEngine) head(res lasso.Result, notes []string) models.Head {
	h := models.Head{
		Lambda: e.Lambda, Target: e.spec.Target, Gamma: e.gamma(), Scale: e.Scale, RowCount: e.rows.rows,
		Coefficients: e.Coefficients, Certificate: res.Certificate, Solver: res.Effort, Notes: notes,
	}
	if h.Certificate.ErrorBound != nil {
		h.Certificate.ErrorBound = new(*e.looked)
	}
	if *e.spec.Intercept {
		h.Intercept = new(e.Intercept)
	}
	if choosesLambda(e.spec) {
		h.Choice = e.Choice
	}
	if choosesLambda(e.spec) || e.Scale != nil {
		h.ChosenAt = e.ChosenAt
	}
	return h
}

func (e *lassoEngine) encode(out *encoder) { out.json(e.lassoState) }

func (e *lassoEngine) decode(in *decoder, current bool) {
	in.json(&e.lassoState)
	dim, solved := e.rows.dim, current || e.X != nil
	in.require(!solved || len(e.X) == dim && len(e.Coefficients) == dim, "the coefficients and the columns differ in number")
	in.require(e.Scale == nil || scaler{e.Scale}.fits(dim), "the scale does not fit the columns")
	if in.require(min(e.Lambda, e.Objective, e.Gap, e.Spread, float64(e.ChosenAt)) >= 0, "the lasso has a negative size") {
		e.resetDrift()
	}
}
