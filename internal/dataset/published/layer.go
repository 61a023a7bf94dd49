package published

import (
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// regions holds each block's region, which a head has in runs.
type regions struct {
	layer  *models.Layer // of the head that they were read from
	cols   int
	labels []int // nil unless its rows have regions
}

// regionsNow reads the head once.
func (p *Model) regionsNow() regions {
	if p.regions.layer != p.head.Layer {
		p.regions = regions{layer: p.head.Layer}
		if len(p.head.Regions) > 0 && p.head.HasRows() && p.head.Frame != nil {
			p.regions.cols, p.regions.labels = p.head.Frame.Cols, p.head.Labels()
		}
	}
	return p.regions
}

// of returns the region of the row with that id, or 0. It goes by the id, since the
// table's frame may no longer be the model's.
func (r regions) of(id string) int {
	if r.labels == nil {
		return 0
	}
	down, across, _ := strings.Cut(id, ",")
	row, errRow := strconv.Atoi(down)
	col, errCol := strconv.Atoi(across)
	if errRow != nil || errCol != nil || row < 0 || col < 0 || col >= r.cols || row >= len(r.labels)/r.cols {
		return 0
	}
	return r.labels[row*r.cols+col]
}

// publishLayered publishes a solution when it, or the model before, has regions or
// objects. Those tell the events, and a row is also listed when it changes region.
func (p *Model) publishLayered(sol *engine.Solution, s *rows.Table) *models.Update {
	if !sol.Head.HasRows() {
		return p.publishFit(sol, s)
	}
	before := p.regionsNow()
	u := p.publish(sol, s)
	if u.Layer != nil {
		u.Events = sol.Events
	}
	after := p.regionsNow()
	if before.labels == nil && after.labels == nil || len(u.Rows) == s.Len() {
		return u
	}
	listed := make(map[string]bool, len(u.Rows))
	for _, row := range u.Rows {
		listed[row.ID] = true
	}
	for slot := range s.Live {
		if id := s.ID(slot); before.of(id) != after.of(id) && !listed[id] {
			u.Rows = append(u.Rows, p.Row(slot, s))
		}
	}
	return u
}
