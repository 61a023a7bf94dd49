package published

import (
	"cmp"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// A story works out the events of a matching whose groups have their ids. It reads the
// model as it was before the update.
type story struct {
	*Model
	*matching
	sol   *engine.Solution
	table *rows.Table

	// absorber gives each cluster that has rows left, but no successor, the group that took most.
	absorber map[int32]int32
}

func (p *Model) events(m *matching, sol *engine.Solution, s *rows.Table) []models.Event {
	st := &story{Model: p, matching: m, sol: sol, table: s, absorber: map[int32]int32{}}
	events := st.ofClusters()
	if s.Frame() == nil { // nobody looks a block up by its id
		st.nameRows(events)
	}
	events = slices.Concat(events, st.moved(), st.silent(), st.back())
	for i := range events {
		events[i].Time = sol.Head.Time
	}
	return events
}

func (st *story) ofClusters() []models.Event {
	source := make([]int, len(st.groups)) // the id that gave a group most rows
	absorbed := make([][]int, len(st.groups))
	survives := make(map[int32]bool, len(st.old)) // some of the cluster's rows are still there
	for _, o := range st.overlaps {
		id := st.clusters[o.at].ID
		source[o.group] = cmp.Or(source[o.group], id)
		if _, kept := st.successor[o.at]; !kept && !survives[o.at] && len(absorbed[o.group]) < engine.MaxEvents {
			absorbed[o.group], st.absorber[o.at] = append(absorbed[o.group], id), o.group
		}
		survives[o.at] = true
	}

	var born, split, merged, gone []models.Event
	for i, g := range st.groups {
		e := models.Event{Cluster: st.clusters[g.at].ID, Size: g.size}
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
	for _, at := range st.old {
		if c := st.clusters[at]; !survives[at] {
			gone = append(gone, models.Event{Type: models.EventGone, Cluster: c.ID, Size: c.Size})
		}
	}
	return slices.Concat(largest(born), largest(split), largest(merged), largest(gone))
}

func largest(events []models.Event) []models.Event {
	slices.SortFunc(events, func(a, b models.Event) int { return cmp.Or(b.Size-a.Size, a.Cluster-b.Cluster) })
	return events[:min(len(events), engine.MaxEvents)]
}

// wasAbsorbed says that a row's whole cluster went, for the most part, where the row did.
func (st *story) wasAbsorbed(r placed) bool {
	group, ok := st.absorber[st.clusterOf(r.slot)]
	return ok && group == r.group
}

// nameRows gives the events of clusters their rows, and says what sets new clusters apart.
func (st *story) nameRows(events []models.Event) {
	if len(events) == 0 {
		return
	}
	concerned := map[int32][]int32{} // by cluster
	note := func(at, slot int32) {
		if len(concerned[at]) < models.MaxEventRows || st.sol.Contrast != nil {
			concerned[at] = append(concerned[at], slot)
		}
	}
	for _, r := range st.rows {
		if g := &st.groups[r.group]; g.fresh || st.wasAbsorbed(r) {
			note(g.at, r.slot)
		}
	}
	for _, slot := range st.left {
		if _, kept := st.successor[st.clusterOf(slot)]; !kept {
			note(st.clusterOf(slot), slot)
		}
	}
	for i := range events {
		e := &events[i]
		slots := concerned[st.byID[e.Cluster]]
		for _, slot := range slots[:min(len(slots), models.MaxEventRows)] {
			e.Rows = append(e.Rows, st.table.ID(slot))
		}
		slices.Sort(e.Rows)
		switch e.Type {
		case models.EventBorn:
			e.Apart = st.contrast(slots, none)
		case models.EventSplit:
			e.Apart = st.contrast(slots, st.byID[e.From[0]])
		}
	}
}

// contrast compares rows with what is now the cluster at a place or, if nothing is, with all rows.
func (st *story) contrast(slots []int32, at int32) []models.Difference {
	if st.sol.Contrast == nil {
		return nil
	}
	if group, kept := st.successor[at]; kept {
		return st.sol.Contrast(slots, st.groups[group].label)
	}
	return st.sol.Contrast(slots, none)
}

// moved tells of the rows that went from one lasting cluster to another. A fleet's owner
// also hears of a row whose cluster was absorbed without it.
func (st *story) moved() (events []models.Event) {
	for _, r := range st.rows {
		g, from := &st.groups[r.group], st.clusterOf(r.slot)
		if from == none || from == g.at || g.fresh || len(events) == engine.MaxEvents {
			continue
		}
		if _, kept := st.successor[from]; kept || st.sol.Contrast != nil && !st.wasAbsorbed(r) {
			events = append(events, models.Event{
				Type: models.EventMoved, Cluster: st.clusters[g.at].ID, From: []int{st.clusters[from].ID},
				Row: st.table.ID(r.slot), Apart: st.contrast([]int32{r.slot}, from),
			})
		}
	}
	return events
}

func (st *story) silent() (events []models.Event) {
	for _, slot := range st.left {
		if st.table.Silent(slot) && len(events) < engine.MaxEvents {
			events = append(events, models.Event{Type: models.EventSilent, Cluster: st.clusters[st.clusterOf(slot)].ID, Row: st.table.ID(slot)})
		}
	}
	return events
}

func (st *story) back() (events []models.Event) {
	for _, r := range st.rows {
		if st.table.Away(r.slot) && len(events) < engine.MaxEvents {
			events = append(events, models.Event{Type: models.EventBack, Cluster: st.clusters[st.groups[r.group].at].ID, Row: st.table.ID(r.slot)})
		}
	}
	return events
}
