package dataset

import (
	"cmp"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// maxEvents bounds an update's events of each type, and the clusters that one
// event names. Events are for people; the rest of the update tells everything.
const maxEvents = 50

// events tells the story of a matching whose groups have their ids. It reads the
// view as it was before the update.
func (v *view) events(m *matching, s *store) []models.Event {
	source := slices.Repeat([]int{0}, len(m.groups)) // the id that gave a group most rows
	absorbed := make([][]int, len(m.groups))
	survives := make(map[int32]bool, len(m.old)) // some of the cluster's rows are still there
	for _, o := range m.overlaps {
		id := v.clusters[o.at].ID
		source[o.group] = cmp.Or(source[o.group], id)
		if _, kept := m.heir[o.at]; !kept && !survives[o.at] && len(absorbed[o.group]) < maxEvents {
			absorbed[o.group] = append(absorbed[o.group], id)
		}
		survives[o.at] = true
	}

	var born, split, merged, gone, moved []models.Event
	for i, g := range m.groups {
		e := models.Event{Cluster: v.clusters[g.at].ID, Size: g.size}
		switch {
		case g.fresh && source[i] == 0:
			e.Type = "born"
			born = append(born, e)
		case g.fresh:
			e.Type, e.From = "split", []int{source[i]}
			split = append(split, e)
		case absorbed[i] != nil:
			e.Type, e.From = "merged", absorbed[i]
			merged = append(merged, e)
		}
	}
	for _, at := range m.old {
		if c := v.clusters[at]; !survives[at] {
			gone = append(gone, models.Event{Type: "gone", Cluster: c.ID, Size: c.Size})
		}
	}
	// A row has moved when it went from one lasting cluster to another.
	for _, r := range m.rows {
		g, from := &m.groups[r.group], v.clusterOf(r.slot)
		if from == none || from == g.at || g.fresh || len(moved) == maxEvents {
			continue
		}
		if _, kept := m.heir[from]; kept {
			moved = append(moved, models.Event{
				Type: "moved", Cluster: v.clusters[g.at].ID, From: []int{v.clusters[from].ID}, Row: s.ids[r.slot],
			})
		}
	}
	return slices.Concat(largest(born), largest(split), largest(merged), largest(gone), moved)
}

func largest(events []models.Event) []models.Event {
	slices.SortFunc(events, func(a, b models.Event) int { return cmp.Or(b.Size-a.Size, a.Cluster-b.Cluster) })
	return events[:min(len(events), maxEvents)]
}
