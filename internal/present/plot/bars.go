package plot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

const mostBars = 30 // about a screenful

func barsFigure(m *models.Model, s *scene.Bars, brief string) *Figure {
	order, caption := byMagnitude(s.Values), ""
	if len(order) > mostBars {
		order, caption = order[:mostBars], fmt.Sprintf("The largest %d are drawn.", mostBars)
	}
	var labels []string
	for _, k := range order {
		labels = append(labels, name(s.Names[k]))
	}
	c := newChart("change in "+name(m.Target)+" for one unit of the column", "")
	c.listRows(labels)
	cover(&c.X, 0)
	cover(&c.X, s.Values...)
	pad(&c.X, 0.14)
	c.paint(func(p pen) {
		for row, k := range order {
			v, y := s.Values[k], -float64(row)
			style, colour, aside := lettering(9, ink), hue(1), vg.Length(5)
			if v < 0 {
				style.XAlign, colour, aside = draw.XRight, hue(2), -aside
			}
			p.FillPolygon(colour, []vg.Point{p.at(0, y-0.33), p.at(v, y-0.33), p.at(v, y+0.33), p.at(0, y+0.33)})
			p.FillText(style, p.at(v, y).Add(vg.Point{X: aside}), number(v))
		}
		p.StrokeLine2(stroke(ink, 0.7), p.x(0), p.Min.Y, p.x(0), p.Max.Y)
	})
	return &Figure{brief, caption, vg.Length(160 + 22*len(order)), c.Draw}
}

// byMagnitude returns the indices of values, the farthest from 0 first.
func byMagnitude(values []float64) []int {
	order := make([]int, len(values))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(values[b]), math.Abs(values[a])) })
	return order
}
