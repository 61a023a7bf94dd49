package published

import (
	"cmp"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
)

// A matching pairs the labels of a solution with the published clusters, so
// that ids last: the pairs that share the most rows are made first.
type matching struct {
	whole bool
	rows  []placed // the rows that may have changed
	left  []int32  // the slots that leave the model

	groups    []group         // the labels that may have changed
	byLabel   map[int32]int32 // their indices
	old       []int32         // the published clusters that may have changed
	overlaps  []overlap       // the largest first
	successor map[int32]int32 // by old cluster: the group that keeps its id

	reflagged []int32 // the clusters that became outliers, or ceased to be
}

type placed struct{ slot, group int32 }

// A group is the rows of one label.
type group struct {
	label   int32
	size    int
	listed  int   // how many of its rows are in matching.rows
	at      int32 // its cluster
	fresh   bool  // which has a new id
	overlap int32 // the last that place added for it
}

// An overlap counts the rows that a group has from a published cluster.
type overlap struct {
	group, at int32
	rows      int
}

func (m *matching) group(sol *engine.Solution, label int32) int32 {
	g, ok := m.byLabel[label]
	if !ok {
		g = int32(len(m.groups))
		m.byLabel[label] = g
		m.groups = append(m.groups, group{label: label, size: sol.Size(label), at: none, overlap: none})
	}
	return g
}

// place adds a row. A group's rows mostly come from one cluster, so counting
// runs leaves few overlaps to sort.
func (m *matching) place(sol *engine.Solution, slot, at int32) {
	var g int32
	label := sol.Label(slot)
	if n := len(m.rows); n > 0 && m.groups[m.rows[n-1].group].label == label {
		g = m.rows[n-1].group
	} else {
		g = m.group(sol, label)
	}
	m.rows = append(m.rows, placed{slot, g})
	m.groups[g].listed++
	if last := m.groups[g].overlap; last != none && m.overlaps[last].at == at {
		m.overlaps[last].rows++
	} else if at != none {
		m.groups[g].overlap = int32(len(m.overlaps))
		m.overlaps = append(m.overlaps, overlap{g, at, 1})
	}
}

func (p *Model) newMatching(s *rows.Table) *matching {
	m := &matching{byLabel: map[int32]int32{}, successor: map[int32]int32{}}
	for _, slot := range s.Touched() {
		if p.clusterOf(slot) != none && !s.Complete(slot) {
			m.left = append(m.left, slot)
		}
	}
	return m
}

// matchAll matches by visiting every row.
func (p *Model) matchAll(sol *engine.Solution, s *rows.Table) *matching {
	m := p.newMatching(s)
	m.whole, m.rows = true, make([]placed, 0, s.Len())
	for slot := range s.Live {
		m.place(sol, slot, p.clusterOf(slot))
	}
	for at, c := range p.clusters {
		if c.ID != 0 {
			m.old = append(m.old, int32(at))
		}
	}
	p.pair(m)
	return m
}

// matchChanged matches by visiting only the rows that the solution lists, and
// those that keep their label while its id goes to another.
func (p *Model) matchChanged(sol *engine.Solution, s *rows.Table) *matching {
	m := p.newMatching(s)
	labels := slices.Clone(sol.Labels)
	listed := slices.Clone(sol.Rows)
	for _, slot := range s.Touched() {
		if s.Complete(slot) {
			listed = append(listed, slot)
		}
	}
	slices.Sort(listed)
	listed = slices.Compact(listed)
	for _, slot := range listed {
		m.place(sol, slot, p.clusterOf(slot))
		labels = append(labels, sol.Label(slot))
	}
	for _, slot := range slices.Concat(listed, m.left) {
		if at := p.clusterOf(slot); at != none {
			labels = append(labels, p.clusters[at].label)
		}
	}
	slices.Sort(labels)
	for _, label := range slices.Compact(labels) {
		at := get(p.byLabel, label)
		if at != none {
			m.old = append(m.old, at)
		}
		if sol.Size(label) > 0 {
			g := m.group(sol, label)
			if stayed := m.groups[g].size - m.groups[g].listed; stayed > 0 && at != none {
				m.overlaps = append(m.overlaps, overlap{g, at, stayed})
			}
		}
	}
	p.pair(m)
	for i, g := range m.groups {
		if at := get(p.byLabel, g.label); g.size > g.listed && g.at != at {
			for slot := range p.members.slots(at) {
				if _, seen := slices.BinarySearch(listed, slot); !seen && s.Complete(slot) {
					m.rows = append(m.rows, placed{slot, int32(i)})
				}
			}
		}
	}
	slices.SortFunc(m.rows, func(a, b placed) int { return int(a.slot - b.slot) })
	return m
}

// pair totals the overlaps and hands each id to a group. Of equal overlaps, the
// older id is placed first.
func (p *Model) pair(m *matching) {
	slices.SortFunc(m.overlaps, func(a, b overlap) int { return cmp.Or(int(a.group-b.group), int(a.at-b.at)) })
	totals := m.overlaps[:0]
	for _, o := range m.overlaps {
		if n := len(totals); n > 0 && totals[n-1].group == o.group && totals[n-1].at == o.at {
			totals[n-1].rows += o.rows
		} else {
			totals = append(totals, o)
		}
	}
	slices.SortFunc(totals, func(a, b overlap) int {
		return cmp.Or(b.rows-a.rows, p.clusters[a.at].ID-p.clusters[b.at].ID, int(a.group-b.group))
	})
	m.overlaps = totals
	for _, o := range totals {
		if _, taken := m.successor[o.at]; !taken && m.groups[o.group].at == none {
			m.successor[o.at], m.groups[o.group].at = o.group, o.at
		}
	}
}
