package page

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/models"
)

// mostTraces is how many columns a sensor's card has room for.
const mostTraces = 6

// A sensor is one row's recent behaviour, beside that of the others in its group.
type sensor struct {
	ID      string `json:"id"`
	Cluster int    `json:"cluster"`
	// Beside is the group that it is set beside: its own or, if it is alone, the one that it
	// left. 0 stands for the rest of the fleet.
	Beside int       `json:"beside"`
	About  string    `json:"about"`
	Times  []float64 `json:"times"`
	Dated  bool      `json:"dated"`
	Traces []trace   `json:"traces"`
}

// A trace is a column's remembered values at each time: the sensor's own, and the others'.
type trace struct {
	Column string       `json:"column"`
	Own    models.Cells `json:"own"`
	Mean   models.Cells `json:"mean"`
	Low    models.Cells `json:"low"`
	High   models.Cells `json:"high"`
}

func newSensor(id string, m *models.Model, past client.History) *sensor {
	s := &sensor{ID: id, Dated: m.Dated || m.Time == nil, Times: []float64{}}
	members, missing := map[int][]string{}, ""
	for _, row := range m.Rows {
		if row.ID != id {
			members[row.Cluster] = append(members[row.Cluster], row.ID)
			continue
		}
		s.Cluster = row.Cluster
		if row.Reading != nil && len(row.Missing) > 0 {
			missing = " It has no " + strings.Join(row.Missing, " or ") + "."
		}
	}
	s.Beside = s.Cluster
	for _, p := range slices.Backward(past.Placements) {
		if was, placed := p.Rows[id]; placed && members[s.Beside] == nil {
			s.Beside = was
		}
	}
	if members[s.Beside] == nil {
		s.Beside = 0
	}
	s.About = s.standing(m) + missing

	others := map[string]bool{}
	for _, row := range m.Rows {
		others[row.ID] = row.ID != id && (s.Beside == 0 || row.Cluster == s.Beside)
	}
	for _, column := range m.Columns[:min(len(m.Columns), mostTraces)] {
		s.Traces = append(s.Traces, trace{Column: column})
	}
	for _, sample := range past.Samples {
		if (sample.Time == nil) == (m.Time == nil) {
			s.Times = append(s.Times, timeOf(sample.Time, sample.Received))
			for k := range s.Traces {
				s.Traces[k].add(sample.Readings, id, others)
			}
		}
	}
	return s
}

func (s *sensor) standing(m *models.Model) string {
	at := slices.IndexFunc(m.Clusters, func(c models.Cluster) bool { return c.ID == s.Cluster })
	switch {
	case at < 0:
		return "It is not in the model now."
	case m.Clusters[at].Size == 1:
		return fmt.Sprintf("It is alone in group %d: %s.", s.Cluster, describe.Character(m.Clusters[at]))
	default:
		return fmt.Sprintf("It is one of %d in group %d.", m.Clusters[at].Size, s.Cluster)
	}
}

// add appends a sample's values, or gaps where it has none.
func (t *trace) add(r *models.Readings, id string, others map[string]bool) {
	own, low, high := math.NaN(), math.Inf(1), math.Inf(-1)
	var sum, count float64
	if c := slices.Index(r.Columns, t.Column); c >= 0 {
		for i, row := range r.IDs {
			switch v := r.Row(i)[c]; {
			case row == id:
				own = v
			case others[row] && !math.IsNaN(v):
				sum, count, low, high = sum+v, count+1, min(low, v), max(high, v)
			}
		}
	}
	t.Own, t.Mean, t.Low, t.High = append(t.Own, own), append(t.Mean, sum/count), append(t.Low, low), append(t.High, high)
}
