// Package progress lets a long solve tell another goroutine how far it has come. The
// meter travels in the context, so the layers between need not know of it.
package progress

import (
	"context"
	"math"
	"sync"
)

// The stages of a solve.
const (
	Linking  = "linking"  // finding each row's neighbours
	Choosing = "choosing" // searching for λ
	Solving  = "solving"
)

// A Report is the state of a solve.
type Report struct {
	Stage      string
	Iterations int
	// Gap is the last gap measured in this stage, as a share of the objective, or 0 before the first.
	Gap float64
}

// A Meter holds the latest report. It is safe for concurrent use.
type Meter struct {
	mu     sync.Mutex
	report Report
}

type key struct{}

// Watch returns a context whose solves report to a new meter.
func Watch(ctx context.Context) (context.Context, *Meter) {
	m := &Meter{report: Report{Stage: Solving}}
	return context.WithValue(ctx, key{}, m), m
}

// Read returns the latest report.
func (m *Meter) Read() Report {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.report
}

// Enter starts a stage, and returns the function that goes back to the one before.
func Enter(ctx context.Context, stage string) (leave func()) {
	m, ok := ctx.Value(key{}).(*Meter)
	if !ok {
		return func() {}
	}
	before := m.enter(stage)
	return func() { m.enter(before) }
}

func (m *Meter) enter(stage string) (before string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	before, m.report = m.report.Stage, Report{Stage: stage}
	return before
}

// Note reports a check of the gap.
func Note(ctx context.Context, iterations int, gap, objective float64) {
	m, ok := ctx.Value(key{}).(*Meter)
	if !ok {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.report.Iterations = iterations
	if share := gap / objective; !math.IsNaN(share) && !math.IsInf(share, 0) { // JSON has neither
		m.report.Gap = share
	}
}
