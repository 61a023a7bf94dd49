package published

import (
	"maps"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// Findings lends what the model says of the lines of a trend in time.
func (p *Model) Findings() *engine.Findings { return &p.findings }

// applyFindings takes on those of an update.
func (p *Model) applyFindings(u *models.Update) {
	f := &p.findings
	if u.ChangeCount == nil {
		f.Lines, f.Changes = nil, 0
		return
	}
	f.Changes = *u.ChangeCount
	for _, c := range u.RemovedChanges {
		line := p.unlist(c)
		line.Withdrawn = append(line.Withdrawn, c)
	}
	for _, c := range u.Changes {
		line := p.unlist(c)
		line.Listed = append(line.Listed, c)
		if _, told := line.Told[c.ID]; !told {
			line.Told[c.ID], f.LastID = c.Time, max(f.LastID, c.ID)
		}
	}
	for _, line := range u.RemovedLambdas {
		p.line(line).Lambda = nil
	}
	for _, l := range u.Lambdas {
		p.line(l.Line).Lambda = &l
	}
}

func (p *Model) line(line models.Line) *engine.LineFindings {
	f := &p.findings
	if f.Lines == nil {
		f.Lines = map[models.Line]*engine.LineFindings{}
	}
	if f.Lines[line] == nil {
		f.Lines[line] = &engine.LineFindings{Line: line}
	}
	return f.Lines[line]
}

// unlist takes a change out of its line, and returns the line.
func (p *Model) unlist(c models.Change) *engine.LineFindings {
	line, same := p.line(c.Line), func(other models.Change) bool { return other.ID == c.ID }
	if line.Told == nil {
		line.Told = map[int]float64{}
	}
	if _, told := line.Told[c.ID]; told {
		line.Listed, line.Withdrawn = slices.DeleteFunc(line.Listed, same), slices.DeleteFunc(line.Withdrawn, same)
	}
	return line
}

// forgetFindings drops the withdrawn changes that have left the window, and lines with
// nothing left. It looks only at the lines from which u removes something.
func (p *Model) forgetFindings(u *models.Update, s *rows.Table) {
	if len(p.findings.Lines) == 0 {
		return
	}
	for _, c := range u.RemovedChanges {
		p.forget(c.Line, s)
	}
	for _, line := range u.RemovedLambdas {
		p.forget(line, s)
	}
	for _, id := range u.Removed {
		for _, column := range u.Columns {
			p.forget(models.Line{Series: rows.SeriesOfID(id), Column: column}, s)
		}
	}
}

func (p *Model) forget(line models.Line, s *rows.Table) {
	f, slots := p.findings.Lines[line], s.Series(line.Series)
	if f == nil {
		return
	}
	f.Withdrawn = slices.DeleteFunc(f.Withdrawn, func(c models.Change) bool {
		left := len(slots) == 0 || c.Time < s.Time(slots[0])
		if left {
			delete(f.Told, c.ID)
		}
		return left
	})
	if len(f.Listed)+len(f.Withdrawn) == 0 && f.Lambda == nil {
		delete(p.findings.Lines, line)
	}
}

func (p *Model) listFindings() (all models.Findings) {
	if p.head.ChangeCount == nil {
		return all
	}
	all.Changes = make([]models.Change, 0, p.findings.Changes)
	for _, f := range p.findings.Lines {
		all.Changes = append(all.Changes, f.Listed...)
		if f.Lambda != nil {
			all.Lambdas = append(all.Lambdas, *f.Lambda)
		}
	}
	all.Sort()
	return all
}

// storedFindings are the findings in a checkpoint's header.
type storedFindings struct {
	Lines  []engine.LineFindings `json:"lines,omitempty"`
	LastID int                   `json:"last_id,omitempty"`
}

func (p *Model) storeFindings() storedFindings {
	stored := storedFindings{LastID: p.findings.LastID}
	for _, line := range slices.SortedFunc(maps.Keys(p.findings.Lines), models.Line.Compare) {
		stored.Lines = append(stored.Lines, *p.findings.Lines[line])
	}
	return stored
}

func (p *Model) loadFindings(stored storedFindings) {
	p.findings.LastID = stored.LastID
	for _, f := range stored.Lines {
		*p.line(f.Line) = f
		p.findings.Changes += len(f.Listed)
	}
}
