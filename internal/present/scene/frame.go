package scene

import (
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// A Frame is an image's blocks, in row-major order.
type Frame struct {
	Rows int `json:"rows"`
	Cols int `json:"cols"`
	// Picture and Fit hold red, green and blue for each block: as read, and as modelled.
	Picture []byte `json:"picture"`
	Fit     []byte `json:"fit"`
	// Cluster is as in Points.
	Cluster []int `json:"cluster"`
}

// OfFrame returns the picture and the fit of a model that has a Frame.
func OfFrame(m *models.Model, r *models.Readings) *Scene {
	rows := join(m, r)
	if len(rows) == 0 {
		return &Scene{}
	}
	f := &Frame{Rows: m.Frame.Rows, Cols: m.Frame.Cols}
	blocks := f.Rows * f.Cols
	f.Picture, f.Fit, f.Cluster = make([]byte, 3*blocks), make([]byte, 3*blocks), make([]int, blocks)
	shade := func(v float64) byte { return byte(255*max(0, min(v, 1)) + 0.5) }
	for _, row := range rows {
		down, across, _ := strings.Cut(row.ID, ",")
		i, err1 := strconv.Atoi(down)
		j, err2 := strconv.Atoi(across)
		if err1 != nil || err2 != nil || i < 0 || j < 0 || i >= f.Rows || j >= f.Cols {
			continue
		}
		at := i*f.Cols + j
		f.Cluster[at] = group(row.Row)
		for k := range 3 {
			c := min(k, len(m.Columns)-1)
			f.Picture[3*at+k], f.Fit[3*at+k] = shade(row.values[c]), shade(row.X[c])
		}
	}
	return &Scene{Frame: f}
}
