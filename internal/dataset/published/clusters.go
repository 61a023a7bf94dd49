package published

import (
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// Publish makes sol the published model, and returns the difference.
func (p *Model) Publish(sol *engine.Solution, s *rows.Table) *models.Update {
	if sol.Head.Layer != nil || p.head.Layer != nil {
		return p.publishLayered(sol, s)
	}
	return p.publish(sol, s)
}

func (p *Model) publish(sol *engine.Solution, s *rows.Table) *models.Update {
	if sol.Partition == nil && !sol.Head.Task.HasClusters() {
		return p.publishFit(sol, s)
	}
	var dropped []string
	if len(p.byID) == 0 && len(p.own) > 0 { // unclustered rows start afresh
		dropped = p.publishFit(&engine.Solution{All: true}, s).Removed
		dropped = slices.DeleteFunc(dropped, func(id string) bool {
			slot, _ := s.Find(id)
			return s.Complete(slot)
		})
	}
	var m *matching
	if !sol.All && p.byLabel != nil && sol.Fused() && len(p.own) == 0 {
		m = p.matchChanged(sol, s)
	} else {
		m = p.matchAll(sol, s)
	}
	p.head = sol.Head
	u := &models.Update{Head: sol.Head, Removed: dropped}
	p.nameGroups(m)
	u.Events = p.events(m, sol, s)
	p.moveSums(m, s)
	p.publishClusters(m, sol, u)
	p.publishRows(m, sol, s, u)
	p.describeClusters(m, sol, s, u)
	for _, at := range m.old {
		if _, kept := m.successor[at]; !kept {
			u.RemovedClusters = append(u.RemovedClusters, p.clusters[at].ID)
			p.removeCluster(at)
		}
	}
	sortClusters(u.Clusters)
	slices.Sort(u.RemovedClusters)
	return u
}

// nameGroups gives new ids to the groups that inherit none, the largest first.
func (p *Model) nameGroups(m *matching) {
	var fresh []*group
	for i := range m.groups {
		if g := &m.groups[i]; g.at == none {
			fresh = append(fresh, g)
		}
	}
	slices.SortStableFunc(fresh, func(a, b *group) int { return b.size - a.size })
	for _, g := range fresh {
		g.at, g.fresh = p.addCluster(p.lastID+1), true
	}
}

func (p *Model) publishClusters(m *matching, sol *engine.Solution, u *models.Update) {
	if m.whole {
		p.byLabel = make([]int32, 0, len(m.groups))
	} else {
		for _, at := range m.old {
			p.byLabel[p.clusters[at].label] = none
		}
	}
	var center []float64
	for _, g := range m.groups {
		c := &p.clusters[g.at]
		c.label, p.byLabel = g.label, put(p.byLabel, g.label, g.at)
		outlier := sol.Outlier != nil && sol.Outlier(g.label)
		if !g.fresh && outlier != c.Outlier {
			m.reflagged = append(m.reflagged, g.at)
		}
		center = sol.Center(center[:0], g.label)
		if c.Size != g.size || c.Outlier != outlier || !identical(c.Center, center) {
			c.Size, c.Center, c.Outlier = g.size, slices.Clone(center), outlier
			u.Clusters = append(u.Clusters, c.Cluster)
		}
	}
}

// publishRows lists the rows that a subscriber could not work out for itself.
func (p *Model) publishRows(m *matching, sol *engine.Solution, s *rows.Table, u *models.Update) {
	for _, slot := range m.left {
		u.Removed = append(u.Removed, s.ID(slot))
		p.setRow(slot, none, nil)
	}
	var x []float64
	for _, r := range m.rows {
		at := m.groups[r.group].at
		var own []float64
		if !sol.Fused() {
			x = sol.X(x[:0], r.slot)
			if !identical(x, p.clusters[at].Center) {
				own = x
			}
		}
		remarked := p.markMissing(r.slot, sol)
		if remarked || at != p.clusterOf(r.slot) || !identical(own, p.own[r.slot]) {
			p.setRow(r.slot, at, slices.Clone(own))
			u.Rows = append(u.Rows, p.Row(r.slot, s))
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
		for _, slot := range slices.Sorted(p.members.slots(at)) {
			if !listed[s.ID(slot)] {
				u.Rows = append(u.Rows, p.Row(slot, s))
			}
		}
	}
}

// markMissing records the columns that a row lacks, and reports whether they have changed.
func (p *Model) markMissing(slot int32, sol *engine.Solution) bool {
	var was, now []string
	if r := p.lacking[slot]; r != nil {
		was = r.Missing
	}
	if sol.Missing != nil {
		now = sol.Missing(slot)
	}
	switch {
	case slices.Equal(was, now):
		return false
	case now == nil:
		delete(p.lacking, slot)
	case sol.Head.Time == nil:
		p.lacking[slot] = &models.Reading{Missing: now}
	default:
		p.lacking[slot] = &models.Reading{Missing: now, Time: *sol.Head.Time}
	}
	return true
}
