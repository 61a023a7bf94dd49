package optim_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/fusestream/fusestream/internal/solver/graphtrend"
	"github.com/fusestream/fusestream/internal/solver/lasso"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/internal/solver/regress"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart/trend"
)

const rows, columns = 200, 8

func noise() (table [][]float64, times, first []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range rows {
		row := make([]float64, columns+1)
		for j := range row {
			row[j] = rng.NormFloat64()
		}
		table, times, first = append(table, row), append(times, float64(i)), append(first, row[0])
	}
	return table, times, first
}

func graphOfNoise() *graphtrend.Solver {
	table, _, _ := noise()
	s := graphtrend.New(1, 2)
	for i, row := range table {
		s.SetRow(i, row)
		s.SetEdge(i, (i+1)%rows, 1)
	}
	return s
}

// solvers each solve a small problem.
var solvers = map[string]func(context.Context, optim.Options) (models.Certificate, error){
	"regress": func(ctx context.Context, o optim.Options) (models.Certificate, error) {
		table, _, _ := noise()
		s := regress.New(columns)
		for i, row := range table {
			s.SetRow(int32(i), row)
			s.SetEdge(i, (i+1)%rows, 1)
		}
		res, err := s.Solve(ctx, regress.Options{
			Lambda: 1, Gamma: 0.1, Norm: models.Norm2, BetaNorm: models.Norm1,
			Method: o.Method, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, TimeLimit: o.TimeLimit,
		})
		return res.Certificate, err
	},
	"graphtrend": func(ctx context.Context, o optim.Options) (models.Certificate, error) {
		res, err := graphOfNoise().Solve(ctx, graphtrend.Options{
			Lambda: 1, Method: o.Method, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, TimeLimit: o.TimeLimit,
		})
		return res.Certificate, err
	},
	"lasso": func(ctx context.Context, o optim.Options) (models.Certificate, error) {
		table, _, _ := noise()
		loss := lasso.NewLoss(slices.Values(table), slices.Repeat([]float64{1}, columns), true)
		res, err := lasso.Solve(ctx, loss, lasso.Options{
			Penalty: lasso.Penalty{L1: 1, Lambda: 2}, Gamma: 1,
			Method: o.Method, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, TimeLimit: o.TimeLimit,
		}, lasso.Iterate{})
		return res.Certificate, err
	},
	"trend": func(ctx context.Context, o optim.Options) (models.Certificate, error) {
		_, times, y := noise()
		res, err := new(trend.Solver).Solve(ctx, times, y, trend.Options{
			Order: 1, Lambda: 1, Method: o.Method, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, TimeLimit: o.TimeLimit,
		})
		return res.Certificate, err
	},
}

func TestBadOptionsAreTheSameErrorInEverySolver(t *testing.T) {
	for want, o := range map[string]optim.Options{
		`^solver must be one of admm, auto, .*, not "simplex"$`: {Method: "simplex"},
		`^tolerance must be finite and at least 0, not -1$`:     {Tolerance: -1},
		`^tolerance must be finite and at least 0, not NaN$`:    {Tolerance: math.NaN()},
		`^tolerance must be finite and at least 0, not \+Inf$`:  {Tolerance: math.Inf(1)},
		`^max_iterations must be at least 0, not -1$`:           {MaxIterations: -1},
		`^time_limit must be at least 0, not -1ns$`:             {TimeLimit: -1},
	} {
		for name, solve := range solvers {
			_, err := solve(t.Context(), o)
			if !errors.Is(err, models.ErrInvalid) || !regexp.MustCompile(want).MatchString(err.Error()) {
				t.Errorf("%s: %v, want %s", name, err, want)
			}
		}
	}
}

func TestDefaultsAndLimitsGiveTheSameStatusInEverySolver(t *testing.T) {
	for want, o := range map[models.Status]optim.Options{
		models.StatusOptimal:        {},
		models.StatusIterationLimit: {Method: models.MethodADMM, MaxIterations: 1},
		models.StatusTimeLimit:      {Method: models.MethodADMM, TimeLimit: 1},
	} {
		for name, solve := range solvers {
			if c, err := solve(t.Context(), o); err != nil || c.Status != want {
				t.Errorf("%s: %+v, %v; want %s", name, c, err, want)
			}
		}
	}
}

// A countdown is a context whose deadline passes once it has been asked so often.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestAContextMayEndAtAnyPoint(t *testing.T) {
	works := map[string]func(context.Context) error{
		"Choose": func(ctx context.Context) error {
			_, times, y := noise()
			c := trend.Chooser{Order: 1}
			c.Add(times, y, 1)
			_, _, err := c.Choose(ctx)
			return err
		},
		"CrossValidate": func(ctx context.Context) error {
			_, _, err := graphOfNoise().CrossValidate(ctx)
			return err
		},
	}
	for name, solve := range solvers {
		for _, method := range []models.Method{models.MethodAuto, models.MethodADMM, models.MethodGDGA} {
			works[name+"/"+string(method)] = func(ctx context.Context) error {
				_, err := solve(ctx, optim.Options{Method: method})
				return err
			}
		}
	}
	const unwinding = 10 // checks on the way out of nested loops
	for name, work := range works {
		for checks := int64(0); ; checks += 1 + checks/2 {
			ctx := &countdown{Context: t.Context()}
			ctx.left.Store(checks)
			err := work(ctx)
			late := -ctx.left.Load()
			if late <= 0 && err == nil && checks > 0 {
				break // the work ended first
			}
			if !errors.Is(err, context.DeadlineExceeded) || late > unwinding {
				t.Fatalf("%s, ended after %d checks: %v, %d checks later", name, checks, err, late)
			}
		}
	}
}
