// Package published holds the model that subscribers have. It turns each solution
// into an update: it keeps cluster ids from one to the next, lists only what changed,
// and tells the events.
package published

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

const (
	none        = -1 // no cluster, or no label
	unclustered = -2 // the place of a published row that is in no cluster
)

// A Model is the published model, by slot. Its vectors are never written twice,
// so updates and models can share them.
type Model struct {
	head     models.Head
	clusters []cluster // an id of 0 marks a free place
	free     []int32
	byID     map[int]int32
	lastID   int

	place    []int32 // by slot: its place in clusters
	members  members
	regions  regions
	sums     sums
	own      map[int32][]float64       // by slot: an x that is not its cluster's centre
	readings map[int32]*models.Reading // by slot, for a trend in time
	lacking  map[int32]*models.Reading // by slot, for a row in a cluster that lacks columns
	findings engine.Findings
	// byLabel gives the place of each label of the last solution. It is nil when
	// the model did not come straight from the engine.
	byLabel []int32
}

type cluster struct {
	models.Cluster
	label int32
}

// New returns the model before the first version.
func New() *Model {
	return &Model{
		byID: map[int]int32{}, sums: sums{}, own: map[int32][]float64{},
		readings: map[int32]*models.Reading{}, lacking: map[int32]*models.Reading{},
	}
}

// identical compares bit for bit, as a subscriber does.
func identical(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

// get reads a table in which whatever was never put is none.
func get(table []int32, i int32) int32 {
	if int(i) < len(table) {
		return table[i]
	}
	return none
}

func put(table []int32, i, value int32) []int32 {
	for len(table) <= int(i) {
		table = append(table, none)
	}
	table[i] = value
	return table
}

// Head lends the head of the model. Its version is 0 before the first.
func (p *Model) Head() *models.Head { return &p.head }

// Clusters returns the number of clusters.
func (p *Model) Clusters() int { return len(p.byID) }

// Cluster returns the cluster of an id that the model has.
func (p *Model) Cluster(id int) models.Cluster { return p.clusters[p.byID[id]].Cluster }

// Lists reports whether the model has a row for a slot.
func (p *Model) Lists(slot int32) bool { return p.clusterOf(slot) != none }

func (p *Model) clusterOf(slot int32) int32 { return get(p.place, slot) }

// setRow puts a slot in the cluster at the given place. A nil x follows the centre.
func (p *Model) setRow(slot, at int32, x []float64) {
	p.members.move(slot, max(p.clusterOf(slot), none), max(at, none))
	p.place = put(p.place, slot, at)
	if at != unclustered && len(p.readings) > 0 {
		delete(p.readings, slot)
	}
	if at < 0 && len(p.lacking) > 0 {
		delete(p.lacking, slot)
	}
	if x != nil {
		p.own[slot] = x
	} else if len(p.own) > 0 {
		delete(p.own, slot)
	}
}

// Row returns a row that the model lists.
func (p *Model) Row(slot int32, s *rows.Table) models.Row {
	if p.place[slot] == unclustered {
		return models.Row{ID: s.ID(slot), X: p.own[slot], Reading: p.readings[slot]}
	}
	c := &p.clusters[p.place[slot]]
	x, ok := p.own[slot]
	if !ok {
		x = c.Center
	}
	return models.Row{ID: s.ID(slot), Cluster: c.ID, Region: p.regionsNow().of(s.ID(slot)), X: x, Reading: p.lacking[slot], Outlier: c.Outlier}
}

func (p *Model) addCluster(id int) int32 {
	at := int32(len(p.clusters))
	if n := len(p.free); n > 0 {
		at, p.free = p.free[n-1], p.free[:n-1]
	} else {
		p.clusters = append(p.clusters, cluster{})
	}
	p.clusters[at].ID, p.byID[id], p.lastID = id, at, max(p.lastID, id)
	return at
}

func (p *Model) removeCluster(at int32) {
	delete(p.byID, p.clusters[at].ID)
	delete(p.sums, at)
	p.clusters[at], p.free = cluster{}, append(p.free, at)
}

// Snapshot returns the model with the rows that it lists among slots, in that order.
func (p *Model) Snapshot(s *rows.Table, slots iter.Seq[int32]) *models.Model {
	m := models.NewModel(p.head, len(p.byID), len(p.place))
	for _, c := range p.clusters {
		if c.ID != 0 {
			m.Clusters = append(m.Clusters, c.Cluster)
		}
	}
	sortClusters(m.Clusters)
	m.Findings = p.listFindings()
	for slot := range slots {
		if p.Lists(slot) {
			m.Rows = append(m.Rows, p.Row(slot, s))
		}
	}
	return m
}

func sortClusters(clusters []models.Cluster) {
	slices.SortFunc(clusters, func(a, b models.Cluster) int { return cmp.Compare(a.ID, b.ID) })
}
