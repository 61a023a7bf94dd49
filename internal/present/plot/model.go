package plot

import (
	"fmt"

	"gonum.org/v1/plot/vg/draw"

	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/models"
)

// Model draws a model over its readings, which may be nil for a lasso.
func Model(m *models.Model, r *models.Readings) *Figure {
	var f *Figure
	brief := describe.CountsOf(m).Brief()
	switch s := describe.Scene(m, r); {
	case s.Points != nil:
		f = pointsFigure(m, s.Points, brief)
	case s.Frame != nil:
		f = frameFigure(m, s.Frame, brief)
	case s.Shapes != nil:
		f = shapesFigure(s.Shapes)
	case s.Trend != nil:
		f = trendFigure(m, s.Trend, brief)
	case s.Bars != nil:
		f = barsFigure(m, s.Bars, brief)
	default:
		f = &Figure{title: "No rows to draw", height: 2*margin + heading, body: func(draw.Canvas) {}}
	}
	if m.Dataset != "" {
		f.title = name(m.Dataset) + ": " + f.title
	}
	c := m.Certificate
	f.caption = fmt.Sprintf("λ = %s; %s, with a gap of %.2g on %s. %s", number(m.Lambda), c.Status, c.Gap, number(c.Objective), f.caption)
	return f
}
