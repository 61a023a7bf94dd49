package plot

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

const (
	mostDots   = 5000 // keeps an SVG near a megabyte
	mostLabels = 50   // more would cover the dots
	mostKeys   = 24   // fit down the side
)

func pointsFigure(m *models.Model, s *scene.Points, brief string) *Figure {
	c := planeChart(s)
	shown := thin(s, c)
	colour, keys, caption := func(i int) color.NRGBA { return clusterColour(s, s.Cluster[i]) }, clusterKeys(s), "Rings mark means."
	if len(s.Level) > 0 {
		colour, keys = levelColours(s.Level)
		caption = "Colour is the fit of " + name(m.Columns[0]) + "."
	}
	if s.Missing != nil {
		caption += " Hollow dots lack a column."
	}
	if len(shown) < len(s.X) {
		caption += " Rows that overlap share a dot."
	}
	c.paint(func(p pen) {
		for _, i := range shown {
			if at := p.at(s.X[i], s.Y[i]); s.Cluster[i] < 0 {
				p.cross(at, clusterColour(s, s.Cluster[i]))
			} else {
				p.dot(at, dotRadius(len(shown)), colour(i))
			}
			if s.Missing[i] != nil {
				p.dot(p.at(s.X[i], s.Y[i]), dotRadius(len(shown))/2, color.White)
			}
		}
		for _, centre := range s.Centres[:min(len(s.Centres), mostKeys)] {
			if centre.Size > 1 {
				p.ring(p.at(centre.X, centre.Y), clusterColour(s, centre.ID))
			}
		}
		p.labelRows(s)
	})
	_, row := nouns(s)
	return &Figure{brief + " in " + text.Count(len(m.Rows), row), caption, usualHeight, withLegend(c.Draw, keys)}
}

func nouns(s *scene.Points) (cluster, row string) {
	if s.Fleet {
		return "group", "sensor"
	}
	return "cluster", "row"
}

// clusterColour takes an id that is negated for an outlier.
func clusterColour(s *scene.Points, id int) color.NRGBA {
	return parseColour(cmp.Or(s.Colours[max(id, -id)], scene.Colour(0)))
}

func planeChart(s *scene.Points) chart {
	c := newChart(name(s.XLabel), name(s.YLabel))
	cover(&c.X, s.X...)
	cover(&c.Y, s.Y...)
	pad(&c.X, 0.05)
	pad(&c.Y, 0.05)
	return c
}

func dotRadius(dots int) vg.Length { return vg.Length(max(1.9, min(4.5, 45/math.Sqrt(float64(dots))))) }

// thin returns the rows to draw: of too many, one for each cell of a grid, and
// another for its outliers. Unlike a sample, this keeps every lone row.
func thin(s *scene.Points, c chart) (shown []int) {
	cell := func(axis *plot.Axis, v, cells float64) int { return int(cells * axis.Norm(v)) }
	for i := range s.X {
		shown = append(shown, i)
	}
	for cells := 300.0; len(shown) > mostDots; cells *= 0.85 {
		seen := map[[3]int]bool{}
		shown = shown[:0]
		for i := range s.X {
			at := [3]int{cell(&c.X, s.X[i], cells), cell(&c.Y, s.Y[i], 0.7*cells), cmp.Compare(s.Cluster[i], 0)}
			if !seen[at] {
				seen[at], shown = true, append(shown, i)
			}
		}
	}
	return shown
}

// clusterKeys lists the first of the centres, and the outliers.
func clusterKeys(s *scene.Points) (keys []key) {
	cluster, row := nouns(s)
	for k, c := range s.Centres {
		if k == mostKeys {
			keys = append(keys, key{label: fmt.Sprintf("and %d more", len(s.Centres)-k), colour: pale(ink, 0)})
			break
		}
		keys = append(keys, key{label: fmt.Sprintf("%s %d: %s", cluster, c.ID, text.Count(c.Size, row)), colour: clusterColour(s, c.ID)})
	}
	if slices.Min(s.Cluster) < 0 {
		keys = append(keys, key{"outlier", hue(-1), true})
	}
	return keys
}

// levelColours shades rows from blue for the lowest level to orange for the highest.
func levelColours(levels []float64) (func(i int) color.NRGBA, []key) {
	lo, hi := slices.Min(levels), slices.Max(levels)
	shade := func(t float64) color.NRGBA {
		return blend(color.NRGBA{0x1d, 0x4e, 0xd8, 0xff}, color.NRGBA{0xfa, 0xa0, 0x14, 0xff}, t)
	}
	var keys []key
	for _, t := range []float64{1, 0.75, 0.5, 0.25, 0} {
		keys = append(keys, key{label: fmt.Sprintf("%.5g", lo+t*(hi-lo)), colour: shade(t)})
	}
	return func(i int) color.NRGBA { return shade((levels[i] - lo) / cmp.Or(hi-lo, 1)) }, slices.Compact(keys)
}

func (p pen) ring(at vg.Point, c color.Color) {
	p.dot(at, 7, ink)
	p.dot(at, 5.6, color.White)
	p.dot(at, 3.4, c)
}

// labelRows names the rows if they are few, each on the side where it covers least.
func (p pen) labelRows(s *scene.Points) {
	if len(s.IDs) > mostLabels {
		return
	}
	const aside, half = 8, 4 // from the dot; half the height of a label or a dot
	box := func(at vg.Point, w vg.Length) image.Rectangle {
		return image.Rect(int(at.X), int(at.Y-half), int(at.X+w), int(at.Y+half))
	}
	var taken []image.Rectangle
	for i := range s.IDs {
		taken = append(taken, box(p.at(s.X[i], s.Y[i]).Sub(vg.Point{X: half}), 2*half))
	}
	style := lettering(8, ink)
	for i, id := range s.IDs {
		at, w := p.at(s.X[i], s.Y[i]), style.Width(name(id))
		covered := func(offset vg.Point) (area int) {
			start := at.Add(offset)
			if start.X < p.Min.X || start.X+w > p.Max.X {
				return math.MaxInt32
			}
			for _, other := range taken {
				both := other.Intersect(box(start, w))
				area += both.Dx() * both.Dy()
			}
			return area
		}
		sides := []vg.Point{{X: aside}, {X: -aside - w}, {X: -w / 2, Y: 10}, {X: -w / 2, Y: -10}}
		start := at.Add(slices.MinFunc(sides, func(a, b vg.Point) int { return covered(a) - covered(b) }))
		p.FillText(style, start, name(id))
		taken = append(taken, box(start, w))
	}
}
