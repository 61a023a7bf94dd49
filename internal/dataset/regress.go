package dataset

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/solver/regress"
	"github.com/fusestream/fusestream/models"
)

// A regressEngine solves the regress task. As for clustering, the solver sees a
// change only just before it solves.
type regressEngine struct {
	network
	regressState
	solver   *regress.Solver
	detector *drift.Detector
	target   int // its column
	sample   []float64
}

type regressState struct {
	Gamma     float64 `json:"gamma"`     // in force
	Deviation float64 `json:"deviation"` // of the target at the last solve, in the solver's units
}

func newRegressEngine(p problem) (engine, error) {
	e := &regressEngine{detector: drift.New(0), target: slices.Index(p.rows.columns, p.spec.Target)}
	if err := e.init(p, e); err != nil {
		return nil, err
	}
	e.solver = regress.New(len(e.terms()))
	return e, e.configure(p.spec)
}

func (e *regressEngine) terms() []string {
	if *e.spec.Intercept {
		return append(e.rows.features(), "intercept")
	}
	return slices.Clone(e.rows.features())
}

// sampleOf returns a scaled row as the solver takes it, until the next call.
func (e *regressEngine) sampleOf(row []float64) []float64 {
	e.sample = append(e.sample[:0], row[:e.rows.dim]...)
	if *e.spec.Intercept {
		e.sample = append(e.sample, 1)
	}
	e.sample = append(e.sample, row[e.target])
	return e.sample
}

func (e *regressEngine) sink() graph.Sink { return e.solver }

func (e *regressEngine) setRow(slot int32, row []float64) { e.solver.SetRow(slot, e.sampleOf(row)) }

func (e *regressEngine) removeRow(slot int32) { e.solver.RemoveRow(slot) }

// tune has nothing to do: each solve is given its options.
func (e *regressEngine) tune() error { return nil }

func (e *regressEngine) configure(spec models.Spec) error {
	if spec.Gamma != nil {
		e.Gamma = *spec.Gamma
	} else if e.spec.Gamma != nil {
		e.ChosenAt = 0
	}
	e.choosy = spec.Gamma == nil
	e.respec(spec)
	return nil
}

func (e *regressEngine) adopt(h *models.Head) {
	e.network.adopt(h)
	switch {
	case !(h.Gamma > 0):
		e.ChosenAt = 0
	case e.spec.Gamma == nil:
		e.Gamma = h.Gamma
	}
}

func (e *regressEngine) solve(ctx context.Context) (*solution, error) {
	head, _, err := e.prepare(ctx)
	if err != nil {
		return nil, err
	}
	s := e.spec
	res, err := e.solver.Solve(ctx, regress.Options{
		Lambda: head.Lambda, Gamma: e.Gamma, Beta: s.Beta, Norm: s.Norm, BetaNorm: s.BetaNorm, Method: s.Solver,
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, TimeLimit: time.Duration(s.TimeLimit),
	})
	if err != nil {
		return nil, err
	}
	_, e.Deviation = e.solver.Target()
	e.ErrorBound = finite(*res.Certificate.ErrorBound * e.units().stretch())
	res.Certificate.ErrorBound = new(e.ErrorBound)
	e.detector.Reset(0)

	head.Target, head.Gamma, head.Terms = s.Target, e.Gamma, e.terms()
	head.Certificate, head.Solver = res.Certificate, res.Effort
	if res.Swallowed {
		head.Notes = []string{fmt.Sprintf("beta %g swallows the graph: each row has its own ridge fit. Beta is in the coefficients' units; try a smaller one", s.Beta)}
	}
	return &solution{head: head, partition: e, all: true}, nil
}

func (e *regressEngine) label(slot int32) int32 { return e.solver.Label(slot) }

func (e *regressEngine) size(label int32) int { return e.solver.Size(label) }

func (e *regressEngine) center(dst []float64, label int32) []float64 {
	return e.units().publish(dst, e.solver.Center(label))
}

func (e *regressEngine) x(dst []float64, slot int32) []float64 {
	return e.units().publish(dst, e.solver.X(slot))
}

func (e *regressEngine) fused() bool { return e.spec.Beta == 0 }

func (e *regressEngine) moved(slot int32) {
	row, _ := e.scaled(e.rows.row(slot))
	e.detector.Refresh(int(slot), models.RidgeLoss{Gamma: e.Gamma}, e.solver.X(slot), e.solver.V(slot), e.solver.Row(slot), e.sampleOf(row))
}

// drift takes as the spread deviation(y) / √γ. The gap bounds the error of the
// fitted values by √γ times the bound on the coefficients, so a limit of 5% of
// this spread holds them within 5% of the target's deviation.
func (e *regressEngine) drift() (drift.Measure, float64) {
	m, stretch := e.detector.Measure(), e.units().stretch()
	m.Bound, m.Move = math.Hypot(e.ErrorBound, finite(m.Bound*stretch)), finite(m.Move*stretch)
	if e.Deviation == 0 {
		return m, 0
	}
	return m, finite(e.Deviation / math.Sqrt(e.Gamma) * stretch)
}

// look has nothing to add: a tighter bound would take Newton steps, which cost
// what a warm solve does.
func (e *regressEngine) look(context.Context, float64) {}

func (e *regressEngine) encode(out *encoder) {
	out.json(e.regressState)
	e.save(out, e.solver)
}

func (e *regressEngine) decode(in *decoder, current bool) {
	in.json(&e.regressState)
	e.load(in, current, e.solver)
	in.require(e.Gamma > 0 || e.ChosenAt == 0 && !current, "gamma is not positive")
	for slot := range int32(max(len(e.fed), len(e.rows.states))) {
		in.require(e.solver.Has(slot) == (int(slot) < len(e.fed) && e.fed[slot]), "the solver's rows are not the graph's")
	}
}
