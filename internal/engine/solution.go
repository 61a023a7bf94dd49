package engine

import "github.com/fusestream/fusestream/models"

// MaxEvents bounds an update's events of each type, and the clusters that one
// event names. Events are for people; the rest of the update tells everything.
const MaxEvents = 50

// A Solution is an engine's answer. It has a Partition, or a Fit, or neither if its
// model has no rows. It is valid until the engine's next solve.
type Solution struct {
	// Head needs λ, the certificate, and what the task adds. The dataset
	// fills in the version, the task, the columns and the seconds.
	Head models.Head

	Partition
	// Outlier, if set, tells which labels are stray rows.
	Outlier func(label int32) bool
	// Describe, if set, gives a label's cluster its Mean and Apart, in slices that are not
	// written again. Else a clustering's Mean is that of the table's rows.
	Describe func(label int32, c *models.Cluster)
	// Contrast, if set, says what sets some rows apart from those of a label or, for a
	// negative label, from all.
	Contrast func(slots []int32, label int32) []models.Difference
	// Missing, if set, names the columns that a row of the partition lacks.
	Missing func(slot int32) []string

	Fit Fit
	// Reading, if set, tells what a fitted row says beside its x.
	Reading func(slot int32) models.Reading
	// Events are those of a solution without a partition.
	Events []models.Event
	// These are how a trend in time differs from the published Findings.
	models.Findings
	models.RemovedFindings

	// With All set, labels are renumbered and anything may have changed. Else only
	// Rows may have a new label, and only Labels a new size, centre or description;
	// under a fit, only Rows and the touched slots may have a new x.
	All          bool
	Rows, Labels []int32
}

// A Fit gives each complete row an x.
type Fit interface {
	// X appends a row's x to dst, in the data's units.
	X(dst []float64, slot int32) []float64
}

// A Partition is a Fit that also gives each complete row a label. Labels are small
// numbers of the engine's own; the dataset turns them into lasting cluster ids.
type Partition interface {
	Fit
	Label(slot int32) int32
	Size(label int32) int
	Center(dst []float64, label int32) []float64
	// Fused says that every row's x is its label's centre.
	Fused() bool
}
