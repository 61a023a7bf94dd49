package plot

import (
	"cmp"
	"fmt"
	"image/color"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

const mostTraces = 600 // more lines would hide one another

// A place is where a row's fit lies at one λ.
type place struct {
	x, y    float64
	cluster int
}

// traced returns the rows to trace: all, or a fixed sample of many.
func traced(all *scene.Points) *scene.Points {
	if all == nil || all.Project == nil {
		return nil
	}
	s := &scene.Points{XLabel: all.XLabel, YLabel: all.YLabel, Project: all.Project}
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(len(all.IDs))[:min(len(all.IDs), mostTraces)] {
		s.IDs, s.X, s.Y = append(s.IDs, all.IDs[i]), append(s.X, all.X[i]), append(s.Y, all.Y[i])
	}
	return s
}

func places(s *scene.Points, m *models.Model) []place {
	index := make(map[string]int, len(s.IDs))
	for i, id := range s.IDs {
		index[id] = i
	}
	found := make([]place, len(s.IDs))
	for _, row := range m.Rows {
		if i, ok := index[row.ID]; ok {
			x, y := s.Project(row.X)
			found[i] = place{x, y, row.Cluster}
		}
	}
	return found
}

// largeClusters counts the clusters with a twenty-fifth of the rows, or returns 0
// if those leave out more than a tenth.
func largeClusters(m *models.Model) (n int) {
	held := 0
	for _, c := range m.Clusters {
		if c.Size > 1 && 25*c.Size >= len(m.Rows) {
			n, held = n+1, held+c.Size
		}
	}
	if 10*held < 9*len(m.Rows) {
		return 0
	}
	return n
}

// colouredStep returns the step to colour by: the end of the longest run with the same
// several large clusters, or else the last step with several clusters.
func (p *Path) colouredStep() (best int) {
	longest, run := 0, 0
	for k, s := range p.steps {
		run++
		if k > 0 && s.large != p.steps[k-1].large {
			run = 1
		}
		if s.large > 1 && run >= longest {
			best, longest = k, run
		} else if longest == 0 && s.count > 1 {
			best = k
		}
	}
	return best
}

// bySize colours clusters from the largest down. The ids left along a path are
// far apart, so their own colours would often clash.
func bySize(places []place) map[int]color.NRGBA {
	sizes, colours := map[int]int{}, map[int]color.NRGBA{}
	for _, p := range places {
		sizes[p.cluster]++
	}
	for rank, id := range slices.SortedFunc(maps.Keys(sizes), func(a, b int) int { return cmp.Or(sizes[b]-sizes[a], a-b) }) {
		colours[id] = hue(rank + 1)
	}
	return colours
}

func (p *Path) traceFigure() *Figure {
	s, coloured := p.plane, p.colouredStep()
	c, single := planeChart(s), len(p.head.Columns) == 1
	colours := bySize(p.steps[coloured].places)
	var lambdas []float64
	if single {
		c, lambdas = p.overLambda(name(s.XLabel))
		cover(&c.Y, s.X...)
		pad(&c.Y, 0.05)
	}
	c.paint(func(pen pen) {
		at := func(k, i int) vg.Point {
			if single {
				return pen.at(lambdas[k], p.steps[k].places[i].x)
			}
			return pen.at(p.steps[k].places[i].x, p.steps[k].places[i].y)
		}
		trace := func(i int, from vg.Point, first, last int) []vg.Point {
			line := []vg.Point{from}
			for k := first; k <= last; k++ {
				if move := at(k, i).Sub(line[len(line)-1]); k == last || math.Hypot(float64(move.X), float64(move.Y)) >= 2 {
					line = append(line, at(k, i))
				}
			}
			return line
		}
		starts, first := make([]vg.Point, len(s.IDs)), map[int]int{}
		for i, place := range p.steps[coloured].places {
			starts[i] = at(0, i)
			if !single {
				starts[i] = pen.at(s.X[i], s.Y[i])
			}
			pen.StrokeLines(stroke(pale(colours[place.cluster], 0.6), 0.7), trace(i, starts[i], 0, coloured))
			if _, ok := first[place.cluster]; !ok {
				first[place.cluster] = i
			}
		}
		for i, place := range p.steps[coloured].places {
			pen.dot(starts[i], 0.75*dotRadius(len(starts)), colours[place.cluster])
		}
		for i, place := range p.steps[coloured].places {
			if first[place.cluster] == i {
				pen.StrokeLines(stroke(ink, 1.1), trace(i, at(coloured, i), coloured, len(p.steps)-1))
				if len(first) <= mostKeys {
					pen.ring(at(coloured, i), colours[place.cluster])
				}
			}
		}
		if !single {
			pen.labelRows(s)
		}
	})
	caption := fmt.Sprintf("Each row's fit moves inward from its dot. Colours show the %s at λ = %s; dark lines go on from there.",
		text.Count(p.steps[coloured].count, "cluster"), number(p.steps[coloured].lambda))
	title := "Cluster path of " + text.Count(len(s.IDs), "row")
	if len(s.IDs) == mostTraces && len(p.readings.IDs) > mostTraces {
		title += fmt.Sprintf(", sampled from %d", len(p.readings.IDs))
	}
	return &Figure{title, caption, usualHeight, c.Draw}
}
