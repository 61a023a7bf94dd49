package describe

import (
	"cmp"

	"github.com/fusestream/fusestream/models"
)

// Counts are what a model, a stream of updates and a dataset's status all know.
type Counts struct {
	models.Counts
	Task          models.Task
	Rows, Columns int

	frame, fleet, inTime bool
	model                *models.Model // nil unless the whole model is at hand
}

// CountsOf returns the counts of a whole model.
func CountsOf(m *models.Model) Counts {
	c := headCounts(&m.Head)
	for _, cluster := range m.Clusters {
		c.add(cluster, +1)
	}
	c.Rows, c.inTime, c.model = cmp.Or(c.Rows, m.RowCount, len(m.Rows)), inTime(m.Rows), m
	return c
}

// headCounts leaves out the rows and the clusters.
func headCounts(h *models.Head) Counts {
	counts := models.NewView(&models.Model{Head: *h}).Counts()
	return Counts{Counts: counts, Task: h.Task, Columns: len(h.Columns), frame: h.Frame != nil, fleet: IsFleet(h)}
}

// add counts a cluster in, or with a sign of −1 out.
func (c *Counts) add(cluster models.Cluster, sign int) {
	c.Rows += sign * cluster.Size
	if cluster.Outlier {
		c.Outliers += sign * cluster.Size
	} else {
		c.Clusters += sign
	}
}

// Brief says in two or three words how simple the model is.
func (c Counts) Brief() string { return c.kind().brief(c) }

// Contents says in a few words what the model holds.
func (c Counts) Contents() string { return c.kind().contents(c) }

// A tally follows a model's clusters, at a cost that follows each update's size.
// Unlike a models.View it holds no rows.
type tally struct {
	Counts
	clusters map[int]models.Cluster // by id
}

func (t *tally) apply(u *models.Update) {
	if t.clusters == nil || u.Reset {
		*t = tally{clusters: make(map[int]models.Cluster, len(u.Clusters))}
	}
	for _, id := range u.RemovedClusters {
		t.remove(id)
	}
	for _, c := range u.Clusters {
		t.remove(c.ID)
		t.clusters[c.ID] = c
		t.add(c, +1)
	}
}

func (t *tally) remove(id int) {
	if c, ok := t.clusters[id]; ok {
		delete(t.clusters, id)
		t.add(c, -1)
	}
}
