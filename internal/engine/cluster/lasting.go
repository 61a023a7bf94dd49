package cluster

import (
	"context"
	"fmt"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster/choose"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// solveLasting solves for the partition that lasts longest along the path. The
// choice holds until the rows have grown by a quarter or halved, or have all
// changed and no longer fall into groups.
func (e *Engine) solveLasting(ctx context.Context, run *engine.Run) (warmstart.Result, error) {
	if c, rows := e.Choice, e.Rows.Len(); c != nil && 4*rows < 5*c.Rows && 2*rows > c.Rows {
		res, err := e.solveAt(ctx, run, e.Lambda)
		if err != nil || e.choiceAge < rows {
			return res, err
		}
		e.choiceAge = 0
		if e.census().Grouped() {
			return res, nil
		}
	}
	path, finished, err := e.trace(ctx, run, e.hiddenEdges)
	if err != nil {
		return warmstart.Result{}, err
	}
	if !finished {
		return e.solveAt(ctx, run, e.Lambda)
	}
	all := path.plateaus()
	p, found := choose.Longest(all, choose.Census.Grouped)
	if !found {
		p = all[len(all)-1]
	}
	res, err := e.solveAt(ctx, run, p.Lambda())
	if err == nil {
		e.Choice = &models.Choice{Rule: models.ChoicePersistence, From: p.From, To: p.To, Rows: e.Rows.Len(), MinSize: e.census().MinSize}
	}
	return res, err
}

// choiceNotes tells what the user should know of a lasting partition.
func (e *Engine) choiceNotes() (notes []string) {
	const (
		shortLife = 2  // well-parted groups outlast a doubling of λ
		fewRows   = 20 // among fewer, every partition is short-lived
	)
	c := e.Choice
	if c == nil || c.Rule != models.ChoicePersistence {
		return nil
	}
	if n := len(e.Bridges); n > 0 {
		notes = append(notes, fmt.Sprintf("repeated rows had cut the neighbour graph apart, so edges were added to mend it: %d", n))
	}
	if c.From > 0 && c.To < shortLife*c.From && c.Rows >= fewRows {
		notes = append(notes, "these clusters hold over only a short range of λ, so other groupings may fit as well. Set clusters if you know how many you want")
	}
	return notes
}
