package series

import (
	"context"
	"slices"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// A pass is one solve over the series that changed, and the solution that it builds.
type pass struct {
	*engine.Solution
	run       *engine.Run
	published *engine.Findings

	changes, lastID int            // as in published, with this pass's
	events          []models.Event // of changes; the solution has those of knots

	// searching ends when the time for choosing λ is up. Guessed says that it did.
	searching      context.Context
	chose, guessed bool
	score          float64 // the sum over the lines whose λ was chosen
}

func (p *pass) withdraw(c models.Change) {
	p.RemovedChanges, p.changes = append(p.RemovedChanges, c), p.changes-1
}

// dropLine takes away all that was published of a line.
func (p *pass) dropLine(line models.Line) {
	was := p.published.Of(line)
	for _, c := range was.Listed {
		p.withdraw(c)
	}
	if was.Lambda != nil {
		p.RemovedLambdas = append(p.RemovedLambdas, line)
	}
}

// finish puts the changes first among the events. None of them is left out: each is told
// once only, and there are far fewer than the readings that caused them.
func (p *pass) finish() *engine.Solution {
	p.Events = slices.Concat(p.events, p.Events[max(len(p.Events)-engine.MaxEvents, 0):])
	p.Head.ChangeCount = new(p.changes)
	p.Sort()
	return p.Solution
}
