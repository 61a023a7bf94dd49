// Package plot draws models, paths and merge trees as PNG or SVG files.
package plot

import (
	"bytes"
	"errors"
	"image/color"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Lengths are in points, of which a PNG gives each two pixels.
const (
	width       = 720
	usualHeight = 480
	margin      = 18
	heading     = 46
	dpi         = 144
)

// A Figure is a picture under a title and a line of explanation.
type Figure struct {
	title, caption string
	height         vg.Length
	body           func(draw.Canvas)
}

// Check refuses a path whose name is not that of a figure.
func Check(path string) error {
	if ext := extension(path); ext != ".png" && ext != ".svg" {
		return errors.New("the name must end in .png or .svg")
	}
	return nil
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// svgFixes adds fonts for machines without Liberation, and corrects the type that
// the library gives its PNG images. Users' text cannot match: its quotes are escaped.
var svgFixes = strings.NewReplacer(
	`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,sans-serif;`,
	`"data:image/jpg;`, `"data:image/png;`,
)

// Save writes the figure to a path that passed Check.
func (f *Figure) Save(path string) error {
	var canvas vg.CanvasWriterTo
	svg := extension(path) == ".svg"
	if svg {
		canvas = vgsvg.New(width, f.height)
	} else {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, f.height), vgimg.UseDPI(dpi))}
	}
	f.draw(draw.New(canvas))
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return err
	}
	data := out.Bytes()
	if svg {
		data = []byte(svgFixes.Replace(out.String()))
	}
	return os.WriteFile(path, data, 0o666)
}

func (f *Figure) draw(c draw.Canvas) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	c.FillText(lettering(16, ink), vg.Point{X: c.Min.X, Y: c.Max.Y - 6}, f.title)
	c.FillText(lettering(10, muted), vg.Point{X: c.Min.X, Y: c.Max.Y - 25}, f.caption)
	f.body(draw.Crop(c, 0, 0, 0, -heading))
}
