package frame

import (
	"bytes"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/frame/reduced"
	"github.com/fusestream/fusestream/models"
)

// DecodeQuickly is Decode for frames that are compared with a background, where a shade
// or two of 255 makes no odds. It takes a short cut through a camera's usual JPEG, if the
// block is even.
func DecodeQuickly(payload []byte, block int, color models.Color) (*delta.Batch, error) {
	if b := shortCut(payload, block, color); b != nil {
		return b, nil
	}
	return Decode(payload, block, color)
}

// shortCut returns nil for a frame that needs a full decoding, if only to name its fault.
func shortCut(payload []byte, block int, color models.Color) *delta.Batch {
	if block < 2 || block%2 != 0 || !bytes.HasPrefix(payload, []byte(jpegMagic)) {
		return nil
	}
	h, cell := readHeader(payload), min(block&-block, 8)
	file := h.withTables(payload)
	if h.orientation > 1 || checkSize(file, block) != nil {
		return nil
	}
	p := reduced.Decode(file, segments(file), cell, color == models.ColorRGB)
	if p == nil {
		return nil
	}
	defer p.Release()

	b := newBatch(p.Width, p.Height, block, color)
	b.Values, b.Image = b.Values[:cap(b.Values)], payload
	cells := delta.Grid{Rows: (p.Height-1)/cell + 1, Cols: (p.Width-1)/cell + 1}
	var lines [3][]float32
	for row := range b.Grid.Rows {
		for k, plane := range p.Planes {
			lines[k] = blockLine(plane, p.Stride, cells, row, block/cell)
		}
		out := b.Values[row*b.Grid.Cols*len(b.Columns):]
		if len(p.Planes) == 3 {
			toRGB(out, lines[0], lines[1], lines[2])
			continue
		}
		for k := range len(lines[0]) * len(b.Columns) {
			out[k] = shade(lines[0][k/len(b.Columns)])
		}
	}
	return b
}

// blockLine returns the means of a row of blocks, each of so many cells a side. It
// overwrites their first row of cells.
func blockLine(plane []float32, stride int, cells delta.Grid, row, side int) []float32 {
	line := plane[row*side*stride:][:cells.Cols]
	if side == 1 {
		return line
	}
	tall, cols := min(side, cells.Rows-row*side), (cells.Cols-1)/side+1
	for col := range cols {
		wide, sum := min(side, cells.Cols-col*side), float32(0)
		for y := range tall {
			for _, v := range plane[(row*side+y)*stride+col*side:][:wide] {
				sum += v
			}
		}
		line[col] = sum / float32(tall*wide)
	}
	return line[:cols]
}

// toRGB converts as JFIF does.
func toRGB(out []float64, luma, blue, red []float32) {
	blue, red = blue[:len(luma)], red[:len(luma)]
	for x, y := range luma {
		cb, cr, rgb := blue[x]-128, red[x]-128, (*[3]float64)(out[3*x:])
		rgb[0], rgb[1], rgb[2] = shade(y+1.402*cr), shade(y-0.344136*cb-0.714136*cr), shade(y+1.772*cb)
	}
}

// shade takes 0 to 255 to [0, 1]. Branches are quicker here than min and max, which mind NaN.
func shade(v float32) float64 {
	switch {
	case v <= 0:
		return 0
	case v >= 255:
		return 1
	}
	return float64(v) * (1.0 / 255)
}
