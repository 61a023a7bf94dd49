package plot

import (
	"fmt"

	"gonum.org/v1/plot/vg/draw"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

// Model draws a model over its readings, which may be nil for a lasso.
func Model(m *models.Model, r *models.Readings) *Figure {
	var f *Figure
	switch s := scene.New(m, r); {
	case s.Points != nil:
		f = pointsFigure(m, s.Points)
	case s.Frame != nil:
		f = frameFigure(m, s.Frame)
	case s.Trend != nil:
		f = trendFigure(m, s.Trend)
	case s.Bars != nil:
		f = barsFigure(m, s.Bars)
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

// summary says how simple a model with rows is.
func summary(m *models.Model) string {
	if len(m.Clusters) == 0 {
		return cli.Count(m.Knots, "knot")
	}
	clusters, outliers := 0, 0
	for _, c := range m.Clusters {
		if c.Outlier {
			outliers += c.Size
		} else {
			clusters++
		}
	}
	return cli.Groups(clusters, outliers)
}
