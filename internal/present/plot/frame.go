package plot

import (
	"fmt"
	"image"
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

func frameFigure(m *models.Model, s *scene.Frame, brief string) *Figure {
	const gutter, footing, tallest = 12, 18, 480
	block := min((width-2*margin-gutter)/2/vg.Length(s.Cols), tallest/vg.Length(s.Rows))
	size := vg.Point{X: block * vg.Length(s.Cols), Y: block * vg.Length(s.Rows)}
	zoom := max(1, int(block.Dots(dpi)+0.5))
	label := "The fit"
	if len(m.Clusters) > 0 {
		label = "Its segments; a brighter outline is a larger step"
	}
	body := func(c draw.Canvas) {
		panel := func(x vg.Length, label string, img image.Image) {
			corner := vg.Point{X: x, Y: c.Min.Y + footing}
			c.DrawImage(vg.Rectangle{Min: corner, Max: corner.Add(size)}, img)
			c.FillText(lettering(10, ink), vg.Point{X: x, Y: c.Min.Y + 5}, label)
		}
		panel(c.Min.X, "The frame", enlarge(s, zoom, func(at int, _, _ bool) color.NRGBA { return rgb(s.Picture, at) }))
		panel(c.Center().X+gutter/2, label, enlarge(s, zoom, func(at int, top, left bool) color.NRGBA {
			switch {
			case zoom <= 2: // outlines would hide the blocks
			case top && s.Cluster[at] != s.Cluster[at-s.Cols]:
				return outline(rgb(s.Fit, at), rgb(s.Fit, at-s.Cols))
			case left && s.Cluster[at] != s.Cluster[at-1]:
				return outline(rgb(s.Fit, at), rgb(s.Fit, at-1))
			}
			return rgb(s.Fit, at)
		}))
	}
	title := fmt.Sprintf("%s in %d × %d blocks", brief, s.Cols, s.Rows)
	return &Figure{title: title, height: size.Y + footing + heading + 2*margin, body: body}
}

func rgb(cells []byte, at int) color.NRGBA {
	return color.NRGBA{cells[3*at], cells[3*at+1], cells[3*at+2], 0xff}
}

// outline is as strong as the step between two segments, so that objects stand
// out from the terraces of a smooth slope.
func outline(a, b color.NRGBA) color.NRGBA {
	gap := func(x, y uint8) float64 { return float64(max(x, y) - min(x, y)) }
	return blend(a, hue(2), min(1, 0.1+max(gap(a.R, b.R), gap(a.G, b.G), gap(a.B, b.B))/20))
}

// enlarge gives each block zoom × zoom pixels, which viewers would otherwise blur.
// Top and left say that a pixel touches the block above, or the one to the left.
func enlarge(s *scene.Frame, zoom int, pixel func(block int, top, left bool) color.NRGBA) image.Image {
	img := image.NewNRGBA(image.Rect(0, 0, zoom*s.Cols, zoom*s.Rows))
	for y := range zoom * s.Rows {
		for x := range zoom * s.Cols {
			img.SetNRGBA(x, y, pixel(y/zoom*s.Cols+x/zoom, y > 0 && y%zoom == 0, x > 0 && x%zoom == 0))
		}
	}
	return img
}
