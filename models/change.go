package models

import (
	"cmp"
	"maps"
	"slices"
)

// The kinds of a Change.
const (
	ChangeLevel = "level"
	ChangeSlope = "slope"
)

// A Line is one column of one series. A series without an id has no name.
type Line struct {
	Series string `json:"series"`
	Column string `json:"column"`
}

// Compare orders lines by series, and then by column.
func (l Line) Compare(other Line) int {
	return cmp.Or(cmp.Compare(l.Series, other.Series), cmp.Compare(l.Column, other.Column))
}

// A Change is a break in a line's level or slope that its readings support. It is found
// without the penalty, so the certificate says nothing of it.
type Change struct {
	// ID lasts while later readings refine the rest.
	ID int `json:"id"`
	Line
	// Time is that of the first reading after the break. A date is in Unix seconds.
	Time float64 `json:"time"`
	Kind string  `json:"kind"`
	// Size is in the column's unit or, for a slope, in that unit for each unit of Time.
	Size float64 `json:"size"`
}

// A LineLambda is the λ that was chosen for one line, in its column's unit.
type LineLambda struct {
	Line
	Lambda float64 `json:"lambda"`
	// The line then had so many readings, the latest at Time, and this much noise: the
	// root mean square of its steps, over √2.
	Readings int     `json:"readings"`
	Time     float64 `json:"time"`
	Noise    float64 `json:"noise"`
}

// Findings are what a trend in time says of its lines, in order of line and time.
// A Model has them all, and an Update those that are new or revised.
type Findings struct {
	Changes []Change `json:"changes,omitzero"`
	// Lambdas is set when λ is chosen. The head then has their median.
	Lambdas []LineLambda `json:"lambdas,omitempty"`
}

// Sort puts the findings in order of line and time.
func (f *Findings) Sort() {
	slices.SortFunc(f.Changes, func(a, b Change) int { return cmp.Or(a.Compare(b.Line), cmp.Compare(a.Time, b.Time)) })
	slices.SortFunc(f.Lambdas, func(a, b LineLambda) int { return a.Compare(b.Line) })
}

// RemovedFindings are those that an Update takes away.
type RemovedFindings struct {
	// RemovedChanges have left the window, or are no longer supported by the readings.
	RemovedChanges []Change `json:"removed_changes,omitempty"`
	RemovedLambdas []Line   `json:"removed_lambdas,omitempty"`
}

// viewFindings are a View's. The zero value is empty.
type viewFindings struct {
	changes map[int]Change
	lambdas map[Line]LineLambda
}

func (v *viewFindings) apply(head *Head, f Findings, removed RemovedFindings) {
	if head.ChangeCount == nil {
		*v = viewFindings{}
		return
	}
	if v.changes == nil {
		*v = viewFindings{map[int]Change{}, map[Line]LineLambda{}}
	}
	for _, c := range removed.RemovedChanges {
		delete(v.changes, c.ID)
	}
	for _, line := range removed.RemovedLambdas {
		delete(v.lambdas, line)
	}
	for _, c := range f.Changes {
		v.changes[c.ID] = c
	}
	for _, l := range f.Lambdas {
		v.lambdas[l.Line] = l
	}
}

func (v *viewFindings) list() (f Findings) {
	if v.changes != nil {
		f = Findings{slices.AppendSeq([]Change{}, maps.Values(v.changes)), slices.Collect(maps.Values(v.lambdas))}
		f.Sort()
	}
	return f
}
