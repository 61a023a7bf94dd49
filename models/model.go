package models

import (
	"cmp"
	"slices"
)

// Format is the version of the JSON form of a Model and an Update.
const Format = 1

// A Head is what a Model and an Update have in common.
type Head struct {
	Format  int    `json:"format"`
	Dataset string `json:"dataset,omitempty"`
	// Version rises by one with each published model.
	Version uint64 `json:"version,omitempty"`
	// Seq is the stream sequence of the last delta that the model reflects.
	Seq uint64 `json:"seq,omitempty"`
	// Time is that of the latest readings that the model reflects, where they have one.
	// Dated says that times are dates, in Unix seconds.
	Time  *float64 `json:"time,omitempty"`
	Dated bool     `json:"dated,omitempty"`

	Task    Task     `json:"task"`
	Lambda  float64  `json:"lambda"`
	Columns []string `json:"columns"`
	// Target and Gamma are set for regress and lasso, and Order for trend.
	Target string  `json:"target,omitempty"`
	Gamma  float64 `json:"gamma,omitempty"`
	Order  *int    `json:"order,omitempty"`
	// Terms names the values of a row's x. For regress they are Columns, and then "intercept"
	// if there is one. For a fleet they are each column's level, and then its variation.
	Terms []string `json:"terms,omitempty"`
	// Coefficients is the model of a lasso, in the order of Columns, and Intercept
	// its constant term, if it has one.
	Coefficients []float64 `json:"coefficients,omitempty"`
	Intercept    *float64  `json:"intercept,omitempty"`
	// Scale is set when the columns were standardised. Rows, centres and the error
	// bound are still in the data's units; λ, the objective and the gap are not.
	Scale *Scaling `json:"scale,omitempty"`
	// HalfLife is the one in force, in the unit of Time, when rows remember their readings.
	HalfLife float64 `json:"half_life,omitempty"`
	// Weights is set when they are tapered: the same λ means another model under others.
	Weights Weights `json:"weights,omitempty"`
	// Phi is the φ of Gaussian weights.
	Phi float64 `json:"phi,omitempty"`
	// ChosenAt is how many rows there were when λ, φ or the scale were chosen from
	// the data. They are chosen again at twice as many, and a clustering's λ sooner.
	ChosenAt int `json:"chosen_at,omitempty"`
	// Choice is set when λ was chosen from the data.
	Choice *Choice `json:"choice,omitempty"`
	// LambdaMax is set along a path: above it nothing more fuses, or a trend has no knots.
	LambdaMax *float64 `json:"lambda_max,omitempty"`
	// RowCount is how many rows a model without clusters was fitted to.
	RowCount int `json:"row_count,omitempty"`
	// Knots is how many knots a trend has, over all series and columns. Order 0 on
	// a graph has clusters instead.
	Knots int `json:"knots,omitempty"`
	// ChangeCount is set for a trend in time: how many changes it has.
	ChangeCount *int `json:"change_count,omitempty"`
	// Frame is set when the rows are the blocks of an image.
	Frame *Frame `json:"frame,omitempty"`
	// Layer is set when a frame has Regions or, with a half-life, Objects. Each update
	// lists them all, by id.
	Layer   *Layer   `json:"layer,omitempty"`
	Regions []Region `json:"regions,omitempty"`
	Objects []Object `json:"objects,omitzero"`

	Certificate Certificate `json:"certificate"`
	Trigger     *Trigger    `json:"trigger,omitempty"`
	Solver      Effort      `json:"solver"`
	// Notes are warnings and hints for people.
	Notes []string `json:"notes,omitempty"`
}

// XNames returns the names of the values of a row's x, and of a centre.
func (h *Head) XNames() []string {
	if h.Terms != nil {
		return h.Terms
	}
	return h.Columns
}

// A Scaling maps a value a of column c to (a − Mean[c]) / Deviation[c]. It lists
// the features, then the position columns that are not among them, then the target.
type Scaling struct {
	Mean      []float64 `json:"mean"`
	Deviation []float64 `json:"deviation"`
}

// A Frame is the shape of an image: Rows × Cols blocks, Width × Height pixels.
type Frame struct {
	Rows   int `json:"rows"`
	Cols   int `json:"cols"`
	Width  int `json:"width"`
	Height int `json:"height"`
}

// A Trigger says why a model was solved again.
type Trigger struct {
	Reason string  `json:"reason"`
	DeltaF float64 `json:"delta_f"`
	Bound  float64 `json:"bound"`
}

// Effort says what a solve cost. Seconds counts the choice of λ, and leaves out
// reading and graph building.
type Effort struct {
	Name       Method  `json:"name"`
	Warm       bool    `json:"warm"`
	Iterations int     `json:"iterations"`
	Seconds    float64 `json:"seconds"`
}

// A Cluster is a connected set of rows that the penalty has fused.
type Cluster struct {
	ID     int       `json:"id"`
	Size   int       `json:"size"`
	Center []float64 `json:"center"`
	// Mean is the mean of the members' readings in each column, for task cluster. The
	// penalty draws centres towards each other, and leaves means where they are.
	Mean []float64 `json:"mean,omitempty"`
	// Apart says what sets a group of a fleet apart from the fleet's typical row.
	Apart []Difference `json:"apart,omitempty"`
	// Outlier flags a few stray rows, which do not count as a cluster. It is set
	// only when λ is chosen.
	Outlier bool `json:"outlier,omitempty"`
}

// A Row is the model's answer for one row of the data.
type Row struct {
	ID      string    `json:"id"`
	Cluster int       `json:"cluster,omitempty"` // 0 in a model without clusters
	X       []float64 `json:"x,omitzero"`
	// Region is the id of a block's region, in a model that has regions.
	Region int `json:"region,omitempty"`
	// Outlier repeats the flag of the row's cluster.
	Outlier bool `json:"outlier,omitempty"`
	// Reading is set for a trend in time, and for a row of a fleet that lacks columns.
	*Reading
	// Prediction is set by predict, for a task with a target.
	Prediction *float64 `json:"prediction,omitempty"`
}

func (r *Row) inSeries() bool { return r.Reading != nil && r.Cluster == 0 }

// A Reading is what a row of a trend in time has beside its x. The row's id is
// the series, "@" and the time, or the time alone if the series has no name.
//
// A row of a fleet has only Missing, and as its Time that of the model that first said so.
type Reading struct {
	Series string  `json:"series,omitempty"`
	Time   float64 `json:"time"` // a date is in Unix seconds
	// Knot is set where the fit changes its level (order 0), its slope per median
	// step (order 1), and so on: by how much, for each column.
	Knot []float64 `json:"knot,omitempty"`
	// Missing names the columns of which the series has no value at all. Their x is 0.
	// In a fleet, it names those of which the row has no recent reading.
	Missing []string `json:"missing,omitempty"`
}

// A Model is a whole certified answer.
type Model struct {
	Head
	Clusters []Cluster `json:"clusters,omitzero"` // nil for a task without clusters
	Rows     []Row     `json:"rows,omitzero"`     // nil for a task without rows
	Findings
}

// SortRows puts the rows in order of id, bytewise, or readings in order of series
// and time.
func (m *Model) SortRows() {
	slices.SortFunc(m.Rows, func(a, b Row) int {
		if a.inSeries() && b.inSeries() {
			return cmp.Or(cmp.Compare(a.Series, b.Series), cmp.Compare(a.Time, b.Time))
		}
		return cmp.Compare(a.ID, b.ID)
	})
}

// NewModel returns a model with room for clusters and rows, if its task has them.
func NewModel(head Head, clusters, rows int) *Model {
	m := &Model{Head: head}
	if head.Task.HasClusters() && head.HasRows() || clusters > 0 {
		m.Clusters = make([]Cluster, 0, clusters)
	}
	if head.HasRows() {
		m.Rows = make([]Row, 0, rows)
	}
	return m
}

// An Update is what changed since the model of the version before. A row whose
// x is its cluster's centre is listed only when it changes cluster.
type Update struct {
	Head
	// Reset marks an update that lists a whole model, to replace an older one.
	Reset           bool      `json:"reset,omitempty"`
	Clusters        []Cluster `json:"clusters,omitempty"`
	Rows            []Row     `json:"rows,omitempty"`
	Removed         []string  `json:"removed,omitempty"`
	RemovedClusters []int     `json:"removed_clusters,omitempty"`
	Events          []Event   `json:"events,omitempty"`
	Findings
	RemovedFindings
}
