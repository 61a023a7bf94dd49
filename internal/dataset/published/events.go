package published

import (
	"cmp"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// events tells the story of a matching whose groups have their ids. It reads the
// model as it was before the update.
func (p *Model) events(m *matching, s *rows.Table) []models.Event {
	source := slices.Repeat([]int{0}, len(m.groups)) // the id that gave a group most rows
	absorbed := make([][]int, len(m.groups))
	survives := make(map[int32]bool, len(m.old)) // some of the cluster's rows are still there
	for _, o := range m.overlaps {
		id := p.clusters[o.at].ID
		source[o.group] = cmp.Or(source[o.group], id)
		if _, kept := m.successor[o.at]; !kept && !survives[o.at] && len(absorbed[o.group]) < engine.MaxEvents {
			absorbed[o.group] = append(absorbed[o.group], id)
		}
		survives[o.at] = true
	}

	var born, split, merged, gone, moved []models.Event
	for i, g := range m.groups {
		e := models.Event{Cluster: p.clusters[g.at].ID, Size: g.size}
		switch {
		case g.fresh && source[i] == 0:
			e.Type = models.EventBorn
			born = append(born, e)
		case g.fresh:
			e.Type, e.From = models.EventSplit, []int{source[i]}
			split = append(split, e)
		case absorbed[i] != nil:
			e.Type, e.From = models.EventMerged, absorbed[i]
			merged = append(merged, e)
		}
	}
	for _, at := range m.old {
		if c := p.clusters[at]; !survives[at] {
			gone = append(gone, models.Event{Type: models.EventGone, Cluster: c.ID, Size: c.Size})
		}
	}
	// A row has moved when it went from one lasting cluster to another.
	for _, r := range m.rows {
		g, from := &m.groups[r.group], p.clusterOf(r.slot)
		if from == none || from == g.at || g.fresh || len(moved) == engine.MaxEvents {
			continue
		}
		if _, kept := m.successor[from]; kept {
			moved = append(moved, models.Event{
				Type: models.EventMoved, Cluster: p.clusters[g.at].ID, From: []int{p.clusters[from].ID}, Row: s.ID(r.slot),
			})
		}
	}
	return slices.Concat(largest(born), largest(split), largest(merged), largest(gone), moved)
}

func largest(events []models.Event) []models.Event {
	slices.SortFunc(events, func(a, b models.Event) int { return cmp.Or(b.Size-a.Size, a.Cluster-b.Cluster) })
	return events[:min(len(events), engine.MaxEvents)]
}
