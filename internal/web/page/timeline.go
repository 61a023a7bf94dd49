package page

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

// mostLanes is how many rows a timeline has room to name.
const mostLanes = 64

// A timeline tells which row was in which cluster.
type timeline struct {
	From  float64 `json:"from"`
	To    float64 `json:"to"`
	Dated bool    `json:"dated"`
	Lanes []lane  `json:"lanes"`
	// More counts the rows left out, which have gone longer without a change.
	More    int            `json:"more"`
	Colours map[int]string `json:"colours"`
}

// A lane is one row's stays, oldest first. Before the first, nothing is known.
type lane struct {
	ID    string `json:"id"`
	Stays []stay `json:"stays"`
}

// A stay lasts until the next. Its cluster is 0 while the row is not in the model.
type stay struct {
	From    float64 `json:"from"`
	Cluster int     `json:"cluster"`
}

func (l lane) last() stay { return l.Stays[len(l.Stays)-1] }

// newTimeline returns nil if there is nothing to tell. Colours are those of m's clusters.
func newTimeline(m *models.Model, placements []client.Placement, colours map[int]string) *timeline {
	// Leave out what is newer than the picture, and what went by another clock.
	placements = slices.DeleteFunc(slices.Clone(placements), func(p client.Placement) bool {
		return p.Version > m.Version || (p.Time == nil) != (m.Time == nil)
	})
	if len(placements) == 0 || len(placements) == 1 && !describe.IsFleet(&m.Head) {
		return nil
	}
	t := &timeline{From: timeOf(placements[0].Time, placements[0].Received), Dated: m.Dated || m.Time == nil}
	t.To = timeOf(m.Time, placements[0].Received) // without the readings' time, it ends at the last change
	stays := map[string][]stay{}
	for _, p := range placements {
		at := timeOf(p.Time, p.Received)
		t.From, t.To = min(t.From, at), max(t.To, at)
		for id, cluster := range p.Rows {
			if old := stays[id]; len(old) == 0 || old[len(old)-1].Cluster != cluster {
				stays[id] = append(old, stay{at, cluster})
			}
		}
	}
	for _, row := range m.Rows {
		if stays[row.ID] == nil {
			stays[row.ID] = []stay{{t.From, row.Cluster}}
		}
	}
	for id, own := range stays {
		t.Lanes = append(t.Lanes, lane{id, own})
	}
	slices.SortFunc(t.Lanes, func(a, b lane) int { return cmp.Or(cmp.Compare(b.last().From, a.last().From), compareIDs(a.ID, b.ID)) })
	t.More = max(len(t.Lanes)-mostLanes, 0)
	t.Lanes = t.Lanes[:len(t.Lanes)-t.More]
	slices.SortFunc(t.Lanes, func(a, b lane) int {
		return cmp.Or(cmp.Compare(a.last().Cluster, b.last().Cluster), compareIDs(a.ID, b.ID))
	})
	t.colour(m, colours)
	return t
}

// compareIDs puts pump-9 before pump-10.
func compareIDs(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }

func (t *timeline) colour(m *models.Model, colours map[int]string) {
	outliers := map[int]bool{}
	for _, c := range m.Clusters {
		outliers[c.ID] = c.Outlier
	}
	shown, ended := map[int]string{}, map[int]bool{}
	for _, l := range t.Lanes {
		for _, s := range l.Stays {
			switch {
			case colours[s.Cluster] != "":
				shown[s.Cluster] = colours[s.Cluster]
			case outliers[s.Cluster]:
				shown[s.Cluster] = scene.Colour(-s.Cluster)
			case s.Cluster != 0:
				ended[s.Cluster] = true
			}
		}
	}
	t.Colours = scene.WithPast(shown, slices.Sorted(maps.Keys(ended)))
}
