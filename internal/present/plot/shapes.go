package plot

import (
	"fmt"
	"image"
	"image/color"
	"strconv"

	xdraw "golang.org/x/image/draw"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

// shapesFigure draws regions or objects over their picture.
func shapesFigure(s *scene.Shapes) *Figure {
	const tallest = 480
	pixel := min((width-2*margin)/vg.Length(s.Width), tallest/vg.Length(s.Height))
	size := vg.Point{X: pixel * vg.Length(s.Width), Y: pixel * vg.Length(s.Height)}
	body := func(c draw.Canvas) {
		corner := vg.Point{X: c.Center().X - size.X/2, Y: c.Min.Y}
		at := func(x, y int) vg.Point {
			return corner.Add(vg.Point{X: pixel * vg.Length(x), Y: size.Y - pixel*vg.Length(y)})
		}
		c.DrawImage(vg.Rectangle{Min: corner, Max: corner.Add(size)}, outlined(s, max(1, int(size.X.Dots(dpi))), max(1, int(size.Y.Dots(dpi)))))
		for _, tag := range s.Tags {
			label, id := at(tag.X, tag.Y), strconv.Itoa(tag.ID)
			style := lettering(10, color.White)
			extent := vg.Point{X: style.Width(id) + 6, Y: 13}
			if s.Kind == models.LayerObjects {
				left, top, right, bottom := tag.Box[0], tag.Box[1], tag.Box[0]+tag.Box[2], tag.Box[1]+tag.Box[3]
				line := stroke(hue(tag.ID), 1.5)
				if tag.Unseen {
					line.Dashes = []vg.Length{3, 3}
				}
				c.StrokeLines(line, []vg.Point{at(left, top), at(right, top), at(right, bottom), at(left, bottom), at(left, top)})
				label.Y = min(label.Y, corner.Y+size.Y-extent.Y)
			} else {
				label = label.Sub(extent.Scale(0.5))
			}
			c.SetColor(hue(tag.ID))
			c.Fill(vg.Rectangle{Min: label, Max: label.Add(extent)}.Path())
			style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
			c.FillText(style, label.Add(extent.Scale(0.5)), id)
		}
	}
	noun := s.Kind
	if len(s.Tags) == 1 {
		noun = noun[:len(noun)-1]
	}
	title := fmt.Sprintf("%d %s in %d × %d blocks", len(s.Tags), name(noun), s.Cols, s.Rows)
	return &Figure{title: title, height: size.Y + heading + 2*margin, body: body}
}

// outlined returns the picture at a size, with each shape tinted and outlined in its colour.
func outlined(s *scene.Shapes, wide, tall int) image.Image {
	const tint, thickness = 0.15, 2
	img := image.NewNRGBA(image.Rect(0, 0, wide, tall))
	xdraw.Draw(img, img.Rect, image.Black, image.Point{}, xdraw.Src)
	if picture, err := frame.Open(s.Image); err == nil { // else the shapes alone are worth seeing
		xdraw.BiLinear.Scale(img, img.Rect, picture, picture.Bounds(), xdraw.Over, nil)
	}
	label := func(x, y int) int {
		x, y = max(0, min(x, wide-1)), max(0, min(y, tall-1))
		return s.Labels[y*s.Height/tall/s.Block*s.Cols+x*s.Width/wide/s.Block]
	}
	hues := map[int]color.NRGBA{}
	for _, tag := range s.Tags {
		hues[tag.ID] = hue(tag.ID)
	}
	for y := range tall {
		for x := range wide {
			switch id := label(x, y); {
			case id == 0:
			case label(x-thickness, y) != id || label(x+thickness, y) != id || label(x, y-thickness) != id || label(x, y+thickness) != id:
				img.SetNRGBA(x, y, hues[id])
			default:
				img.SetNRGBA(x, y, blend(img.NRGBAAt(x, y), hues[id], tint))
			}
		}
	}
	return img
}
