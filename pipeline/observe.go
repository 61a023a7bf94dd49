package pipeline

import "time"

// An Observer is told of each update once it is committed. It is called on the
// dataset's goroutine, so it must be quick and safe for concurrent use.
type Observer func(Commit)

// A Commit tells what one update cost.
type Commit struct {
	Dataset string
	Solve   time.Duration
	// Latency runs from the storage of the oldest delta that came after the update
	// before, to the commit. It is zero if none came, as after a change of spec.
	Latency time.Duration
}

func (s *session) observe(solve time.Duration) {
	c := Commit{Dataset: s.name, Solve: solve}
	if !s.oldest.IsZero() {
		c.Latency = max(time.Since(s.oldest), 0) // the server has its own clock
	}
	s.oldest = time.Time{}
	if s.w.cfg.Observer != nil {
		s.w.cfg.Observer(c)
	}
}
