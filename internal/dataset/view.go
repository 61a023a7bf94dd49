package dataset

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// none stands for no cluster, or no label.
const none = -1

// A view is the published model, by slot. Its vectors are never written twice,
// so updates and models can share them.
type view struct {
	head     models.Head
	clusters []cluster // an id of 0 marks a free place
	free     []int32
	byID     map[int]int32
	lastID   int

	member   []int32 // by slot: its place in clusters
	roster   roster
	own      map[int32][]float64       // by slot: an x that is not its cluster's centre
	readings map[int32]*models.Reading // by slot, for a trend in time
	// byLabel gives the place of each label of the last solution. It is nil when
	// the model did not come straight from the engine.
	byLabel []int32
}

type cluster struct {
	models.Cluster
	label int32
}

func newView() *view {
	return &view{byID: map[int]int32{}, own: map[int32][]float64{}, readings: map[int32]*models.Reading{}}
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

func (v *view) clusterOf(slot int32) int32 { return get(v.member, slot) }

// setRow puts a slot in the cluster at the given place. A nil x follows the centre.
func (v *view) setRow(slot, at int32, x []float64) {
	v.roster.move(slot, max(v.clusterOf(slot), none), max(at, none))
	v.member = put(v.member, slot, at)
	if at != loose && len(v.readings) > 0 {
		delete(v.readings, slot)
	}
	if x != nil {
		v.own[slot] = x
	} else if len(v.own) > 0 {
		delete(v.own, slot)
	}
}

func (v *view) row(slot int32, s *store) models.Row {
	if v.member[slot] == loose {
		return models.Row{ID: s.ids[slot], X: v.own[slot], Reading: v.readings[slot]}
	}
	c := &v.clusters[v.member[slot]]
	x, ok := v.own[slot]
	if !ok {
		x = c.Center
	}
	return models.Row{ID: s.ids[slot], Cluster: c.ID, X: x, Outlier: c.Outlier}
}

func (v *view) addCluster(id int) int32 {
	at := int32(len(v.clusters))
	if n := len(v.free); n > 0 {
		at, v.free = v.free[n-1], v.free[:n-1]
	} else {
		v.clusters = append(v.clusters, cluster{})
	}
	v.clusters[at].ID, v.byID[id], v.lastID = id, at, max(v.lastID, id)
	return at
}

func (v *view) removeCluster(at int32) {
	delete(v.byID, v.clusters[at].ID)
	v.clusters[at], v.free = cluster{}, append(v.free, at)
}

// model returns the whole model, with its rows in slot order.
func (v *view) model(s *store) *models.Model {
	m := models.NewModel(v.head, len(v.byID), len(v.member))
	for _, c := range v.clusters {
		if c.ID != 0 {
			m.Clusters = append(m.Clusters, c.Cluster)
		}
	}
	sortClusters(m.Clusters)
	for slot, at := range v.member {
		if at != none {
			m.Rows = append(m.Rows, v.row(int32(slot), s))
		}
	}
	return m
}

func sortClusters(clusters []models.Cluster) {
	slices.SortFunc(clusters, func(a, b models.Cluster) int { return cmp.Compare(a.ID, b.ID) })
}

// publish makes sol the published model, and returns the difference.
func (v *view) publish(sol *solution, s *store) *models.Update {
	if sol.partition == nil && !sol.head.Task.HasClusters() {
		return v.publishLoose(sol, s)
	}
	var dropped []string
	if len(v.byID) == 0 && len(v.own) > 0 { // loose rows start afresh
		dropped = v.publishLoose(&solution{all: true}, s).Removed
		dropped = slices.DeleteFunc(dropped, func(id string) bool { return s.states[s.index[id]].has(complete) })
	}
	var m *matching
	if !sol.all && v.byLabel != nil && sol.fused() && len(v.own) == 0 {
		m = v.matchChanged(sol, s)
	} else {
		m = v.matchAll(sol, s)
	}
	v.head = sol.head
	u := &models.Update{Head: sol.head, Removed: dropped}
	v.nameGroups(m)
	u.Events = v.events(m, s)
	v.publishClusters(m, sol, u)
	v.publishRows(m, sol, s, u)
	for _, at := range m.old {
		if _, kept := m.heir[at]; !kept {
			u.RemovedClusters = append(u.RemovedClusters, v.clusters[at].ID)
			v.removeCluster(at)
		}
	}
	sortClusters(u.Clusters)
	slices.Sort(u.RemovedClusters)
	return u
}

// nameGroups gives new ids to the groups that inherit none, the largest first.
func (v *view) nameGroups(m *matching) {
	var fresh []*group
	for i := range m.groups {
		if g := &m.groups[i]; g.at == none {
			fresh = append(fresh, g)
		}
	}
	slices.SortStableFunc(fresh, func(a, b *group) int { return b.size - a.size })
	for _, g := range fresh {
		g.at, g.fresh = v.addCluster(v.lastID+1), true
	}
}

func (v *view) publishClusters(m *matching, sol *solution, u *models.Update) {
	if m.whole {
		v.byLabel = make([]int32, 0, len(m.groups))
	} else {
		for _, at := range m.old {
			v.byLabel[v.clusters[at].label] = none
		}
	}
	var center []float64
	for _, g := range m.groups {
		c := &v.clusters[g.at]
		c.label, v.byLabel = g.label, put(v.byLabel, g.label, g.at)
		outlier := sol.outlier != nil && sol.outlier(g.label)
		if !g.fresh && outlier != c.Outlier {
			m.reflagged = append(m.reflagged, g.at)
		}
		if center = sol.center(center[:0], g.label); c.Size != g.size || c.Outlier != outlier || !identical(c.Center, center) {
			c.Size, c.Center, c.Outlier = g.size, slices.Clone(center), outlier
			u.Clusters = append(u.Clusters, c.Cluster)
		}
	}
}

// publishRows lists the rows that a subscriber could not work out for itself.
func (v *view) publishRows(m *matching, sol *solution, s *store, u *models.Update) {
	for _, slot := range m.left {
		u.Removed = append(u.Removed, s.ids[slot])
		v.setRow(slot, none, nil)
	}
	var x []float64
	for _, r := range m.rows {
		at := m.groups[r.group].at
		var own []float64
		if !sol.fused() {
			if x = sol.x(x[:0], r.slot); !identical(x, v.clusters[at].Center) {
				own = x
			}
		}
		if at != v.clusterOf(r.slot) || !identical(own, v.own[r.slot]) {
			v.setRow(r.slot, at, slices.Clone(own))
			u.Rows = append(u.Rows, v.row(r.slot, s))
		}
	}
	if len(m.reflagged) == 0 {
		return
	}
	listed := make(map[string]bool, len(u.Rows))
	for _, row := range u.Rows {
		listed[row.ID] = true
	}
	for _, at := range m.reflagged {
		for _, slot := range slices.Sorted(v.roster.slots(at)) {
			if !listed[s.ids[slot]] {
				u.Rows = append(u.Rows, v.row(slot, s))
			}
		}
	}
}
