// Package tally counts a model's clusters and outliers as its updates go by, at a
// cost that follows each update's size.
package tally

import "github.com/fusestream/fusestream/models"

// A Tally's zero value is that of an empty model.
type Tally struct {
	// Clusters leaves out the groups of outliers. Rows includes the outliers.
	Clusters, Rows int
	// Outliers counts rows.
	Outliers int

	groups map[int]group // by cluster id
}

type group struct {
	size    int
	outlier bool
}

// Of returns the tally of m, which may be nil.
func Of(m *models.Model) (t Tally) {
	if m != nil {
		t.Apply(&models.Update{Clusters: m.Clusters})
	}
	return t
}

// Apply moves the tally on by one version.
func (t *Tally) Apply(u *models.Update) {
	if t.groups == nil || u.Reset {
		*t = Tally{groups: make(map[int]group, len(u.Clusters))}
	}
	for _, id := range u.RemovedClusters {
		t.remove(id)
	}
	for _, c := range u.Clusters {
		t.remove(c.ID)
		g := group{c.Size, c.Outlier}
		t.groups[c.ID] = g
		t.add(g, 1)
	}
}

// Outlier reports whether the id is that of a group of outliers, and whether the
// model has it at all.
func (t *Tally) Outlier(id int) (outlier, exists bool) {
	g, ok := t.groups[id]
	return g.outlier, ok
}

func (t *Tally) remove(id int) {
	if g, ok := t.groups[id]; ok {
		delete(t.groups, id)
		t.add(g, -1)
	}
}

func (t *Tally) add(g group, sign int) {
	t.Rows += sign * g.size
	if g.outlier {
		t.Outliers += sign * g.size
	} else {
		t.Clusters += sign
	}
}

// Nonzero counts the coefficients that a lasso uses.
func Nonzero(coefficients []float64) (n int) {
	for _, x := range coefficients {
		if x != 0 {
			n++
		}
	}
	return n
}
