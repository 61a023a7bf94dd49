package warmstart

import (
	"context"
	"math"
	"time"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// A Solver holds a clustering problem and the state of its last solve. Rows are
// known by indices that the caller picks; they should be small, and may be used
// again. A Solver is not safe for concurrent use.
type Solver struct {
	dim int
	opt Options
	p   *fuse.Problem

	// The problem's nodes are the rows in an order that suits the cache. A removed
	// row leaves a node with no row behind, until the next compaction.
	node []int32 // of each row, or none
	row  []int32 // of each node, or none
	rows int

	fragmentation fragmentation
	incident      adjacency
	v             []float64 // BᵀU
	clusters      clusters
	band          deadBand
	running       runningGap
	scratch       []int32 // none for every node, between uses

	warm       bool
	wide       bool // the last solve of the whole problem needed Laplacian solves, and ended
	steps      int  // of the last warm solve of the whole problem
	errorBound float64
	refused    error // the first bad argument since the last Solve
}

const none = -1

// A Result is the proof of a solve, and says what it changed.
type Result struct {
	Certificate models.Certificate
	Effort      models.Effort
	// Notes are warnings for people.
	Notes []string

	// All says that the labels were assigned anew. Otherwise only Rows can have a
	// new label, and only Labels a new size or centre; size 0 means gone.
	All    bool
	Rows   []int32
	Labels []int32
}

// New returns a solver for rows of dim values.
func New(dim int, opt Options) (*Solver, error) {
	if dim < 1 {
		return nil, models.Invalidf("a row needs at least one column")
	}
	s := &Solver{dim: dim, p: &fuse.Problem{Stride: kernel.Stride(dim)}}
	s.clusters.stride = s.p.Stride
	return s, s.SetOptions(opt)
}

// SetOptions changes the options and keeps the warm state.
func (s *Solver) SetOptions(opt Options) error {
	opt, err := opt.resolved()
	if err != nil || opt == s.opt {
		return err
	}
	if opt.Norm != s.opt.Norm {
		s.p.SetNorm(opt.Norm)
	}
	if opt.Lambda != s.opt.Lambda {
		s.p.SetLambda(opt.Lambda)
	}
	if opt.Norm != s.opt.Norm || opt.Lambda < s.opt.Lambda {
		s.wide = false // the clusters may fall apart
	}
	if opt.Beta == 0 {
		s.band = deadBand{}
	}
	if opt.withoutLimits() != s.opt.withoutLimits() {
		s.running.invalidate()
	}
	s.opt = opt
	return nil
}

// Solve returns a model for the current rows and edges. A limit reached is a
// status in the certificate, not an error. If ctx ends, Solve returns its error,
// and the next Solve goes on from the progress made.
func (s *Solver) Solve(ctx context.Context) (Result, error) {
	if err := s.refused; err != nil {
		s.refused = nil
		return Result{}, err
	}
	start := time.Now()
	run := s.newRun(ctx)
	result := Result{Effort: models.Effort{Name: s.opt.Method, Warm: s.warm}}
	if s.opt.Method == models.MethodAuto {
		result.Effort.Name = models.MethodDualADMM
	}

	aim := s.running.aim(s.opt.Tolerance)
	var repaired bool
	if s.running.valid {
		repaired = s.repair(run) || s.wide && s.recentre(run, false)
	} else if s.wide && s.repairable() {
		result.All, repaired = true, s.resume(run)
	}
	if repaired {
		result.Certificate = models.Certify(models.StatusOptimal, s.running.objective, s.running.safeGap(), 1)
		result.Rows, result.Labels = s.changedRows(), s.clusters.changedLabels()
	} else {
		result.All = true
		result.Certificate = s.solveWhole(run, aim)
		result.Notes = s.band.notes(s.opt, result.Certificate)
	}
	if err := ctx.Err(); err != nil {
		s.running.invalidate()
		return Result{}, err
	}
	if c := result.Certificate; math.IsNaN(c.Gap+c.Objective) || math.IsInf(c.Gap+c.Objective, 0) {
		s.running.invalidate()
		s.warm, s.wide, s.band = false, false, deadBand{}
		clear(s.p.U)
		return Result{}, models.Invalidf("the objective overflows: rescale the data, the weights or lambda")
	}
	s.errorBound = *result.Certificate.ErrorBound
	result.Effort.Iterations, result.Effort.Seconds = run.Iterations, time.Since(start).Seconds()
	return result, nil
}

func (s *Solver) newRun(ctx context.Context) *fuse.Run {
	limits := s.opt.shared().Start(ctx, optim.DefaultIterations)
	return &fuse.Run{Limits: limits, Method: s.opt.Method, Sieve: s.opt.Sieve, Plain: s.opt.Plain}
}

// startTeam starts the cores that a problem can keep busy.
func (s *Solver) startTeam(p *fuse.Problem) *team.Team {
	const valuesPerCore = 8000 // with fewer, handing out the work costs more than doing it
	if len(p.U) < 2*valuesPerCore {
		return nil
	}
	return team.Start(s.opt.Threads)
}

// solveWhole solves the whole problem to the relative gap aim.
func (s *Solver) solveWhole(run *fuse.Run, aim float64) models.Certificate {
	run.Wide = s.running.valid && s.wide
	s.running.invalidate()
	run.Team = s.startTeam(s.p)
	defer run.Team.Stop()
	s.compact(run.Team, s.opt.Beta > 0) // a node with no row would share the dead band
	if s.rows == 0 {
		s.clusters.relabelAll(fuse.Partition{}, nil, nil)
		return models.Certify(models.StatusOptimal, 0, 0, 1)
	}

	var pt fuse.Point
	var status models.Status
	if !s.warm {
		s.p.ColdStart()
	}
	if s.opt.Beta > 0 {
		pt, status = s.band.solve(run, s.p, s.opt)
	} else {
		// Warm solves of one stream take about as long as each other. So the first check
		// of the gap waits for most of the last one's steps, unless that was unusually long.
		goal := fuse.Goal{Relative: aim, Steps: s.steps * 3 / 4}
		before := run.Iterations
		pt, status = run.Solve(s.p, goal)
		if s.warm {
			s.steps = min(run.Iterations-before, 64)
		}
	}
	if pt.Gap <= s.opt.Tolerance*pt.Objective {
		status = models.StatusOptimal
	}

	s.warm, s.wide = true, run.Wide && status == models.StatusOptimal
	s.v = pt.V
	s.clusters.relabelAll(s.p.Clusters(run.Team, pt), pt.Z, s.row)
	if status == models.StatusOptimal && s.repairable() {
		s.running.start(pt)
	}
	return models.Certify(status, pt.Objective, pt.Gap, 1)
}

// X returns row i of the model: its cluster's centre, unless Beta is set. Like
// V and Center it returns a view, which holds from a Solve to the next change.
func (s *Solver) X(i int) []float64 {
	if s.band.x != nil {
		return s.p.At(s.band.x, s.node[i])[:s.dim:s.dim]
	}
	return s.Center(s.Label(i))
}

// V returns row i of BᵀU, the net flow out of it along its edges.
func (s *Solver) V(i int) []float64 { return s.p.At(s.v, s.node[i])[:s.dim:s.dim] }

// Label returns the cluster of row i.
func (s *Solver) Label(i int) int { return int(s.clusters.label[s.node[i]]) }

// Labels returns a number above every label.
func (s *Solver) Labels() int { return len(s.clusters.size) }

// Center returns a cluster's centre.
func (s *Solver) Center(label int) []float64 {
	return s.clusters.centre(int32(label))[:s.dim:s.dim]
}

// Size returns the number of rows in a cluster.
func (s *Solver) Size(label int) int { return int(s.clusters.size[label]) }
