package models

import (
	"fmt"
	"math"
	"slices"
)

// A View keeps a model current under its updates, each at the cost of its own
// size. It shares vectors with the models and updates that pass through it, so
// treat those as read-only. It is not safe for concurrent use.
//
// A row follows its cluster's centre if its x equalled that centre, bit for
// bit, in the snapshot or update that last listed it.
type View struct {
	head     Head
	clusters sortedMap[int, Cluster]
	rows     sortedMap[string, viewRow]
	counts   Counts // of the clusters
	findings viewFindings
}

type viewRow struct {
	cluster int
	region  int
	x       []float64 // nil while the row follows its centre
	reading *Reading
}

// NewView returns a view of m, or an empty view if m is nil.
func NewView(m *Model) *View {
	v := new(View)
	if m != nil {
		v.put(m.Head, m.Clusters, m.Rows)
		v.findings.apply(&m.Head, m.Findings, RemovedFindings{})
	}
	return v
}

// Head returns the head of the current model.
func (v *View) Head() Head { return v.head }

// Apply moves the view on by one version. An empty view also takes an update of
// any version that lists a whole model, and any view a later one marked Reset.
// After an error the view is unchanged.
func (v *View) Apply(u *Update) error {
	if u.Reset && v.head.Version != 0 && u.Version > v.head.Version {
		var next View
		err := next.Apply(u)
		if err == nil {
			*v = next
		}
		return err
	}
	if err := v.check(u); err != nil {
		return err
	}
	for _, id := range u.Removed {
		v.rows.delete(id)
	}
	for _, id := range u.RemovedClusters {
		v.count(id, -1)
		v.clusters.delete(id)
	}
	v.put(u.Head, u.Clusters, u.Rows)
	v.findings.apply(&u.Head, u.Findings, u.RemovedFindings)
	return nil
}

func (v *View) check(u *Update) error {
	if u.Format > Format {
		return fmt.Errorf("update has format %d, and this program reads up to %d", u.Format, Format)
	}
	if u.Version != v.head.Version+1 && (v.head.Version != 0 || !u.whole()) {
		return fmt.Errorf("update to version %d does not follow version %d", u.Version, v.head.Version)
	}
	stays := make(map[int]bool, len(u.Clusters)+len(u.RemovedClusters))
	for _, id := range u.RemovedClusters {
		stays[id] = false
	}
	for _, c := range u.Clusters {
		stays[c.ID] = true
	}
	clustered := u.Task.HasClusters()
	for _, r := range u.Rows {
		known, listed := stays[r.Cluster]
		if !listed {
			_, known = v.clusters.get(r.Cluster)
		}
		if !known && (r.Cluster != 0 || clustered) {
			return fmt.Errorf("update to version %d puts row %q in unknown cluster %d", u.Version, r.ID, r.Cluster)
		}
	}
	return nil
}

// whole reports whether u lists every row of its clusters and removes nothing.
func (u *Update) whole() bool {
	size := 0
	if len(u.Clusters) == 0 && u.Task.HasRows() {
		size = u.RowCount
	}
	for _, c := range u.Clusters {
		size += c.Size
	}
	if u.ChangeCount != nil && *u.ChangeCount != len(u.Changes) {
		return false
	}
	return size == len(u.Rows) && len(u.Removed) == 0 && len(u.RemovedClusters) == 0
}

func (v *View) put(head Head, clusters []Cluster, rows []Row) {
	v.head = head
	for _, c := range clusters {
		v.count(c.ID, -1)
		v.clusters.set(c.ID, c)
		v.count(c.ID, +1)
	}
	for _, r := range rows {
		if c, _ := v.clusters.get(r.Cluster); slices.EqualFunc(r.X, c.Center, sameBits) {
			r.X = nil
		}
		v.rows.set(r.ID, viewRow{r.Cluster, r.Region, r.X, r.Reading})
	}
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

// Model returns the current model, with rows as SortRows has them and clusters
// by id. Later updates do not change it.
func (v *View) Model() *Model {
	m := NewModel(v.head, v.clusters.len(), v.rows.len())
	m.Findings = v.findings.list()
	for _, c := range v.clusters.all() {
		m.Clusters = append(m.Clusters, c)
	}
	for id, r := range v.rows.all() {
		c, _ := v.clusters.get(r.cluster)
		if r.x == nil {
			r.x = c.Center
		}
		m.Rows = append(m.Rows, Row{ID: id, Cluster: r.cluster, Region: r.region, X: r.x, Outlier: c.Outlier, Reading: r.reading})
	}
	if len(m.Rows) > 0 && m.Rows[0].inSeries() {
		m.SortRows()
	}
	return m
}

// Apply moves m on by one version, at the cost of the whole model. To follow a
// large model, use a View.
func (m *Model) Apply(u *Update) error {
	v := NewView(m)
	if err := v.Apply(u); err != nil {
		return err
	}
	*m = *v.Model()
	return nil
}
