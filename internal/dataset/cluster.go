package dataset

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// A clusterEngine solves the cluster task. The solver sees a change only just
// before it solves, so that until then it holds the published model's dual.
type clusterEngine struct {
	problem
	clusterState
	solver   *warmstart.Solver
	builder  graph.Builder
	detector *drift.Detector
	position []int  // the columns that the graph is built on
	fed      []bool // by slot: the solver has the row
	looks    lookHistory
	buffer   []float64
}

// clusterState is the part of the engine that a checkpoint holds as JSON.
type clusterState struct {
	// The values in force, and the number of rows when they were chosen: 0 asks
	// for a new choice.
	Lambda   float64         `json:"lambda"`
	Scale    *models.Scaling `json:"scale,omitempty"`
	Phi      *float64        `json:"phi,omitempty"` // nil leaves it to the graph
	ChosenAt int             `json:"chosen_at"`

	Built      bool    `json:"built"`            // the graph and the solver have been given every row
	Retune     bool    `json:"retune,omitempty"` // they have yet to hear of the values in force
	Spread     float64 `json:"spread"`
	SpreadAge  int     `json:"spread_age"` // changed rows since it was measured
	ErrorBound float64 `json:"error_bound"`
}

func newClusterEngine(p problem) (engine, error) {
	e := &clusterEngine{problem: p, detector: drift.New(p.rows.dim)}
	names := p.spec.Position
	if len(names) == 0 {
		names = p.rows.features()
	}
	for _, name := range names {
		e.position = append(e.position, slices.Index(p.rows.columns, name))
	}
	e.Phi = p.spec.Phi
	var err error
	if e.solver, err = warmstart.New(p.rows.dim, e.options()); err != nil {
		return nil, err
	}
	return e, e.newBuilder()
}

func (e *clusterEngine) options() warmstart.Options {
	s := e.spec
	if s.Lambda != nil {
		e.Lambda = *s.Lambda
	}
	return warmstart.Options{
		Lambda: e.Lambda, Norm: s.Norm, Beta: s.Beta, BetaNorm: s.BetaNorm, Method: s.Solver, Sieve: s.Sieve,
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, TimeLimit: time.Duration(s.TimeLimit),
	}
}

func (e *clusterEngine) newBuilder() (err error) {
	e.builder, err = graph.New(e.graphConfig())
	return err
}

func (e *clusterEngine) graphConfig() graph.Config {
	return graph.Config{
		Graph: e.spec.Graph, Dim: len(e.position), K: e.spec.K, Weights: e.spec.Weights,
		Phi: e.Phi, Relink: *e.spec.Relink, Links: e.links,
	}
}

func (e *clusterEngine) scaler() scaler { return scaler{e.Scale} }

func (e *clusterEngine) choosesPhi() bool {
	return e.spec.Weights == models.WeightsGaussian && e.spec.Phi == nil
}

// chooses says that something is taken from the data rather than the spec.
func (e *clusterEngine) chooses() bool {
	return e.spec.Lambda == nil || e.spec.Scale == models.ScaleStandard || e.choosesPhi()
}

func (e *clusterEngine) configure(spec models.Spec) error {
	if spec.Lambda == nil && e.spec.Lambda != nil {
		e.ChosenAt = 0
	}
	before := e.options()
	e.spec = spec
	if e.options() == before {
		return nil
	}
	return e.solver.SetOptions(e.options())
}

func (e *clusterEngine) adopt(h *models.Head) {
	scaled := e.spec.Scale == models.ScaleStandard
	if h.ChosenAt == 0 || scaled != (scaler{h.Scale}).fits(len(e.rows.columns)) {
		e.ChosenAt = 0
		return
	}
	if e.ChosenAt == h.ChosenAt && e.Lambda == h.Lambda && reflect.DeepEqual(e.Scale, h.Scale) {
		return
	}
	e.Lambda, e.ChosenAt, e.Retune = h.Lambda, h.ChosenAt, true
	if scaled {
		e.Scale = h.Scale
	}
	if e.choosesPhi() && h.Phi > 0 {
		e.Phi = new(h.Phi)
	}
}

func (e *clusterEngine) solve(ctx context.Context) (*solution, error) {
	choose := e.chooses() && e.rows.rows >= 2*e.ChosenAt || e.outOfScale()
	whole := choose || e.Retune || !e.Built
	var err error
	switch {
	case !whole:
		err = e.catchUp(ctx)
	case e.Built && !*e.spec.Relink:
		err = e.retune(ctx, choose)
	default:
		err = e.build(ctx, choose)
	}
	if err != nil {
		return nil, err
	}
	phi := e.builder.Phi()
	if e.once {
		e.builder = nil // the solver can use its memory
	}
	res, err := e.solver.Solve(ctx)
	if err != nil {
		return nil, err
	}
	e.ErrorBound = *res.Certificate.ErrorBound * e.stretch()
	res.Certificate.ErrorBound = new(e.ErrorBound)
	e.detector.Reset(e.ErrorBound)
	e.looks = lookHistory{}

	sol := &solution{partition: e, all: res.All || whole, rows: res.Rows, labels: res.Labels}
	sol.head = models.Head{
		Lambda: e.Lambda, Scale: e.Scale, Certificate: res.Certificate, Solver: res.Effort, Notes: slices.Clone(res.Notes),
	}
	if e.spec.Weights == models.WeightsGaussian {
		sol.head.Phi = phi
	}
	if e.chooses() {
		sol.head.ChosenAt = e.ChosenAt
	}
	return sol, nil
}

func (e *clusterEngine) label(slot int32) int32 { return int32(e.solver.Label(int(slot))) }

func (e *clusterEngine) size(label int32) int {
	if int(label) >= e.solver.Labels() {
		return 0
	}
	return e.solver.Size(int(label))
}

func (e *clusterEngine) center(dst []float64, label int32) []float64 {
	return e.scaler().unscale(dst, e.solver.Center(int(label)))
}

func (e *clusterEngine) x(dst []float64, slot int32) []float64 {
	return e.scaler().unscale(dst, e.solver.X(int(slot)))
}

func (e *clusterEngine) fused() bool { return e.spec.Beta == 0 }
