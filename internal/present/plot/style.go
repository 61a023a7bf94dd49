package plot

import (
	"image/color"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
)

var (
	ink   = color.NRGBA{0x1f, 0x29, 0x37, 0xff}
	muted = color.NRGBA{0x6b, 0x72, 0x80, 0xff}
	grey  = color.NRGBA{0x9c, 0xa3, 0xaf, 0xff}
	faint = color.NRGBA{0xea, 0xec, 0xf0, 0xff}
)

// hue returns the n-th colour of the live page.
func hue(n int) color.NRGBA { return parseColour(scene.Colour(n)) }

func parseColour(hex string) color.NRGBA {
	rgb, _ := strconv.ParseUint(hex[1:], 16, 24) // package scene wrote it
	return color.NRGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 0xff}
}

// blend moves from one colour toward another, by a share of the way.
func blend(from, to color.NRGBA, share float64) color.NRGBA {
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a))) }
	return color.NRGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 0xff}
}

// pale mixes c with white, keeping the given share of it.
func pale(c color.NRGBA, share float64) color.NRGBA {
	return blend(color.NRGBA{0xff, 0xff, 0xff, 0xff}, c, share)
}

// number rounds to four digits, with no exponent below a thousand million.
func number(v float64) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 4, 64), 64) // what was formatted parses
	return strconv.FormatFloat(v, 'g', 9, 64)
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// lettering starts at its point, and is centred on it in height.
func lettering(size vg.Length, c color.Color) draw.TextStyle {
	return draw.TextStyle{Color: c, Font: sans(size), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

func stroke(c color.Color, width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: width}
}

// name fits users' text on a short line, and spells out the characters that XML forbids.
func name(s string) string {
	const longest = 40
	runes := []rune(text.Escape(s))
	if len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return string(runes)
}

// A chart is a pair of axes and what is drawn between them.
type chart struct{ *plot.Plot }

func newChart(x, y string) chart {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text, p.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color, axis.Label.Padding = sans(10.5), ink, 6
		axis.Tick.Label.Font, axis.Tick.Label.Color = sans(9), muted
		axis.LineStyle, axis.Tick.LineStyle = stroke(grey, 0.6), stroke(grey, 0.6)
		axis.Tick.Length, axis.Padding, axis.Tick.Marker = 4, 0, plot.TickerFunc(roundTicks)
	}
	p.Add(&plotter.Grid{Vertical: stroke(faint, 0.6), Horizontal: stroke(faint, 0.6)})
	return chart{p}
}

// A pen draws at the data's coordinates.
type pen struct {
	draw.Canvas
	x, y func(float64) vg.Length
}

func (p pen) at(x, y float64) vg.Point { return vg.Point{X: p.x(x), Y: p.y(y)} }

type layer func(pen)

func (l layer) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	l(pen{c, x, y})
}

func (c chart) paint(l layer) { c.Add(l) }

func (p pen) dot(at vg.Point, radius vg.Length, c color.Color) {
	p.DrawGlyphNoClip(draw.GlyphStyle{Color: c, Radius: radius, Shape: draw.CircleGlyph{}}, at)
}

func (p pen) cross(at vg.Point, c color.Color) {
	const r = 3
	p.StrokeLine2(stroke(c, 1.2), at.X-r, at.Y-r, at.X+r, at.Y+r)
	p.StrokeLine2(stroke(c, 1.2), at.X-r, at.Y+r, at.X+r, at.Y-r)
}

// A key is a line of a legend.
type key struct {
	label  string
	colour color.NRGBA
	cross  bool
}

// withLegend draws body, and the keys in a column to its right.
func withLegend(body func(draw.Canvas), keys []key) func(draw.Canvas) {
	if len(keys) == 0 {
		return body
	}
	return func(c draw.Canvas) {
		style := lettering(9.5, ink)
		var room vg.Length
		for _, k := range keys {
			room = max(room, style.Width(k.label))
		}
		body(draw.Crop(c, 0, -room-32, 0, 0))
		p := pen{Canvas: c}
		for i, k := range keys {
			at := vg.Point{X: c.Max.X - room - 10, Y: c.Max.Y - 8 - 16*vg.Length(i)}
			if k.cross {
				p.cross(at, k.colour)
			} else {
				p.dot(at, 4, k.colour)
			}
			c.FillText(style, at.Add(vg.Point{X: 10}), k.label)
		}
	}
}
