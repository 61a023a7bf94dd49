package plot

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

func trendFigure(m *models.Model, s *scene.Trend, brief string) *Figure {
	span := newChart("", "").X
	for _, line := range s.Lines {
		cover(&span, line.Time...)
	}
	pad(&span, 0.01)
	label := "time"
	if s.Dated {
		span.Tick.Marker, label = plot.TickerFunc(dateTicks), "time (UTC)"
	}
	var stack [][]*plot.Plot
	for k, line := range s.Lines {
		c := lineChart(line, hue(k+1))
		c.X = span
		if k == len(s.Lines)-1 {
			c.X.Label.Text = label
		}
		stack = append(stack, []*plot.Plot{c.Plot})
	}
	body := func(c draw.Canvas) {
		if len(stack) == 0 {
			return
		}
		for k, tile := range plot.Align(stack, draw.Tiles{Rows: len(stack), Cols: 1, PadY: 10}, c) {
			stack[k][0].Draw(tile[0])
		}
	}
	caption := "Readings are grey, upright lines are changes, and dots on the fit are knots."
	if s.More > 0 {
		caption += fmt.Sprintf(" The first %d of %d lines.", len(stack), len(stack)+s.More)
	}
	title := "A trend with " + brief + " through " + text.Count(len(m.Rows), "reading")
	return &Figure{title, caption, vg.Length(max(380, 110+130*len(stack))), body}
}

func lineChart(l scene.Line, colour color.NRGBA) chart {
	const mostApart = 800 // about a reading to each point of width: more dots would run together
	c := newChart("", "")
	c.Title.Text, c.Title.TextStyle.Font, c.Title.TextStyle.Color, c.Title.Padding = name(l.Name), sans(10.5), ink, 3
	cover(&c.Y, l.Reading...)
	cover(&c.Y, l.Fit...)
	pad(&c.Y, 0.07)
	if len(l.Changes) > 0 {
		c.Y.Max += 0.12 * (c.Y.Max - c.Y.Min) // room for their labels
	}
	c.paint(func(p pen) {
		if readings := p.series(l.Time, l.Reading); len(readings) > mostApart {
			p.StrokeLines(stroke(pale(grey, 0.8), 0.6), envelope(readings))
		} else {
			for _, at := range readings {
				p.dot(at, 0.6*dotRadius(len(readings)), grey)
			}
		}
		p.StrokeLines(stroke(colour, 1.6), envelope(p.series(l.Time, l.Fit)))
		last := vg.Length(math.Inf(-1))
		for _, i := range l.Knots {
			if at := p.at(l.Time[i], l.Fit[i]); at.X-last >= 1 {
				p.dot(at, 1.8, blend(colour, ink, 0.5))
				last = at.X
			}
		}
		p.changes(l.Changes)
	})
	return c
}

// changes draws a line at each change, and its label where there is room: in one of two
// rows, and to the left of a line that is near the right edge.
func (p pen) changes(changes []scene.Change) {
	const gap, rowHeight = 3, 11
	style, taken := lettering(9, ink), [2]vg.Length{p.Min.X, p.Min.X}
	for _, change := range changes {
		x := p.x(change.Time)
		p.StrokeLine2(stroke(ink, 0.8), x, p.Min.Y, x, p.Max.Y)
	}
	for _, change := range changes {
		x, width := p.x(change.Time)+gap, style.Width(change.Label)
		if x+width > p.Max.X {
			x -= width + 2*gap
		}
		if row := slices.IndexFunc(taken[:], func(end vg.Length) bool { return end <= x }); row >= 0 {
			y := p.Max.Y - rowHeight*(vg.Length(row)+0.5)
			p.FillPolygon(color.White, []vg.Point{{X: x, Y: y - rowHeight/2}, {X: x + width, Y: y - rowHeight/2}, {X: x + width, Y: y + rowHeight/2}, {X: x, Y: y + rowHeight/2}})
			p.FillText(style, vg.Point{X: x, Y: y}, change.Label)
			taken[row] = x + width + gap
		}
	}
}

// series places the values that are not gaps.
func (p pen) series(x, y []float64) (points []vg.Point) {
	for i, v := range y {
		if !math.IsNaN(v) {
			points = append(points, p.at(x[i], v))
		}
	}
	return points
}

// envelope shortens a line that runs left to right without changing its look: of
// the points within a pixel's width it keeps the lowest and the highest.
func envelope(line []vg.Point) (short []vg.Point) {
	const pixel = vg.Inch / dpi
	for len(line) > 0 {
		low, high, end := 0, 0, 1
		for ; end < len(line) && line[end].X-line[0].X < pixel; end++ {
			if line[end].Y < line[low].Y {
				low = end
			} else if line[end].Y > line[high].Y {
				high = end
			}
		}
		short = append(short, line[min(low, high)])
		if low != high {
			short = append(short, line[max(low, high)])
		}
		line = line[end:]
	}
	return short
}
