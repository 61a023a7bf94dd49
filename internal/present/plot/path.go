package plot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

// A Path gathers what its figure needs from the models of one table at many λ.
type Path struct {
	readings *models.Readings
	head     models.Head
	counted  string
	plane    *scene.Points // of the rows traced; nil if their x cannot be drawn
	steps    []step
}

// A step is what is kept of a model.
type step struct {
	lambda       float64
	count        int // of clusters or knots
	large        int // clusters
	coefficients []float64
	places       []place // of the rows traced
}

// NewPath returns an empty path. Readings may be nil for a lasso.
func NewPath(r *models.Readings) *Path { return &Path{readings: r} }

// Add takes in a model. They may come in any order of λ.
func (p *Path) Add(m *models.Model) {
	s := step{lambda: m.Lambda, coefficients: slices.Clone(m.Coefficients)}
	p.counted, s.count = describe.Parts(m)
	if len(p.steps) == 0 {
		p.head = m.Head
		if len(m.Clusters) > 0 {
			p.plane = traced(describe.Scene(m, p.readings).Points)
		}
	}
	if p.plane != nil {
		s.places, s.large = places(p.plane, m), largeClusters(m)
	}
	p.steps = append(p.steps, s)
}

// Figure draws a path of at least one model: the rows' fits or the coefficients
// as λ grows, or failing those the number of clusters or knots.
func (p *Path) Figure() *Figure {
	slices.SortStableFunc(p.steps, func(a, b step) int { return cmp.Compare(a.lambda, b.lambda) })
	var f *Figure
	switch {
	case len(p.head.Coefficients) > 0:
		f = p.coefficientsFigure()
	case p.plane != nil:
		f = p.traceFigure()
	default:
		f = p.countFigure()
	}
	f.caption = fmt.Sprintf("λ from %s to %s. %s", number(p.steps[0].lambda), number(p.steps[len(p.steps)-1].lambda), f.caption)
	return f
}

// overLambda returns a chart with λ across, and the λ of the steps.
func (p *Path) overLambda(y string) (chart, []float64) {
	c := newChart("λ", y)
	lambdas := p.each(func(s step) float64 { return s.lambda })
	cover(&c.X, lambdas...)
	if c.X.Min > 0 && c.X.Max > 10*c.X.Min {
		logarithmic(&c.X)
	} else {
		pad(&c.X, 0.03)
	}
	return c, lambdas
}

func (p *Path) each(value func(step) float64) (values []float64) {
	for _, s := range p.steps {
		values = append(values, value(s))
	}
	return values
}

// curve draws a line, with a dot at each point if they are few.
func (p pen) curve(style draw.LineStyle, x, y []float64) {
	points := p.series(x, y)
	p.StrokeLines(style, envelope(points))
	if len(points) <= mostLabels {
		for _, at := range points {
			p.dot(at, 1.4*style.Width, style.Color)
		}
	}
}

func (p *Path) countFigure() *Figure {
	c, lambdas := p.overLambda(p.counted)
	counts := p.each(func(s step) float64 { return float64(s.count) })
	cover(&c.Y, counts...)
	if c.Y.Min > 0 && c.Y.Max > 30*c.Y.Min {
		logarithmic(&c.Y)
	} else {
		cover(&c.Y, 0)
		pad(&c.Y, 0.04)
		c.Y.Tick.Marker = plot.TickerFunc(wholeTicks)
	}
	c.paint(func(pen pen) { pen.curve(stroke(hue(1), 2), lambdas, counts) })
	return &Figure{"The number of " + p.counted + " as λ grows", "", usualHeight, c.Draw}
}

func (p *Path) coefficientsFigure() *Figure {
	const mostCurves = 100 // more would only fill the chart with grey
	c, lambdas := p.overLambda("coefficient")
	// Columns in unlike units would flatten one another's curves.
	unit := func(int) float64 { return 1 }
	if scale := p.head.Scale; scale != nil {
		unit, c.Y.Label.Text = func(k int) float64 { return scale.Deviation[k] }, "coefficient × the column's standard deviation"
	}
	curves, peaks := make([][]float64, len(p.head.Columns)), make([]float64, len(p.head.Columns))
	for k := range curves {
		curves[k] = p.each(func(s step) float64 { return s.coefficients[k] * unit(k) })
		peaks[k] = math.Max(slices.Max(curves[k]), -slices.Min(curves[k]))
		cover(&c.Y, curves[k]...)
	}
	cover(&c.Y, 0)
	pad(&c.Y, 0.05)
	order := byMagnitude(peaks)[:min(len(peaks), mostCurves)]
	var keys []key
	for rank, k := range order[:min(len(order), mostKeys)] {
		keys = append(keys, key{label: name(p.head.Columns[k]), colour: hue(rank + 1)})
	}
	c.paint(func(pen pen) {
		for rank, k := range slices.Backward(order) {
			style := stroke(grey, 0.6)
			if rank < len(keys) {
				style = stroke(keys[rank].colour, 1.6)
			}
			pen.curve(style, lambdas, curves[k])
		}
	})
	return &Figure{"The coefficients for " + name(p.head.Target) + " as λ grows", "A column drops out where its line reaches 0.", usualHeight, withLegend(c.Draw, keys)}
}
