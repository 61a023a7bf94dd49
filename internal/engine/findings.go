package engine

import "github.com/fusestream/fusestream/models"

// Findings are what subscribers have been told of the lines of a trend in time. They are
// kept with the published model and follow from its updates alone, so a restart or a new
// engine cannot lose them.
type Findings struct {
	Lines   map[models.Line]*LineFindings
	Changes int // how many are listed
	LastID  int // of a change
}

// LineFindings are those of one line.
type LineFindings struct {
	Line models.Line `json:"line"`
	// Listed are the model's changes. Withdrawn are those that it once listed, which are
	// no news if they come back.
	Listed    []models.Change `json:"listed,omitempty"`
	Withdrawn []models.Change `json:"withdrawn,omitempty"`
	// Told has, by id, the time that each one's event gave.
	Told   map[int]float64    `json:"told,omitempty"`
	Lambda *models.LineLambda `json:"lambda,omitempty"`
}

// Of returns a line's findings, which may be empty.
func (f *Findings) Of(line models.Line) LineFindings {
	if found := f.Lines[line]; found != nil {
		return *found
	}
	return LineFindings{Line: line}
}
