package plot

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// Mask returns an image of the frame's size whose pixels are the ids of their regions,
// objects or, in a model with neither, clusters. The background is 0. It has a palette
// while the ids fit one. Else it is 16-bit gray, in which ids start again at 1 after 65535.
// Block is the spec's, which only a model with a Layer tells.
func Mask(m *models.Model, block int) (image.Image, error) {
	if m.Frame == nil || m.Layer == nil && len(m.Clusters) == 0 {
		return nil, models.Invalidf("only the regions, objects or clusters of an image have a mask, and this model has none")
	}
	f, labels := m.Frame, m.Labels()
	if m.Layer != nil {
		block = m.Layer.Block
	} else {
		labels = clusterLabels(m)
	}
	if block < 1 || (f.Width-1)/block+1 != f.Cols || (f.Height-1)/block+1 != f.Rows {
		return nil, fmt.Errorf("the model is not of blocks of %d pixels: its spec has just changed, so try again", block)
	}
	box := image.Rect(0, 0, f.Width, f.Height)
	paint := func(set func(x, y, id int)) {
		for y := range f.Height {
			for x := range f.Width {
				set(x, y, labels[y/block*f.Cols+x/block])
			}
		}
	}
	if top := slices.Max(labels); top <= math.MaxUint8 {
		img := image.NewPaletted(box, maskPalette())
		paint(func(x, y, id int) { img.SetColorIndex(x, y, uint8(id)) })
		return img, nil
	}
	img := image.NewGray16(box)
	paint(func(x, y, id int) { img.SetGray16(x, y, color.Gray16{Y: uint16((id-1)%math.MaxUint16 + 1)}) })
	return img, nil
}

func clusterLabels(m *models.Model) []int {
	labels := make([]int, m.Frame.Rows*m.Frame.Cols)
	for _, row := range m.Rows {
		var i, j int
		if _, err := fmt.Sscanf(row.ID, "%d,%d", &i, &j); err == nil && i >= 0 && j >= 0 && i < m.Frame.Rows && j < m.Frame.Cols {
			labels[i*m.Frame.Cols+j] = row.Cluster
		}
	}
	return labels
}

// maskPalette is black, and then the plots' colours, a little darker each time round, so
// that no two ids share one.
func maskPalette() color.Palette {
	black := color.NRGBA{A: 0xff}
	palette := color.Palette{black}
	for id := 1; id <= math.MaxUint8; id++ {
		palette = append(palette, blend(hue(id), black, float64(id-1)/400))
	}
	return palette
}
