// Package frame turns PNG and JPEG images into batches of block means.
package frame

import (
	"bytes"
	"image"
	_ "image/jpeg" // registers the format
	_ "image/png"  // registers the format

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// MaxPixels is the size of the largest frame; 8K video fits.
const MaxPixels = 1 << 25

const (
	pngMagic  = "\x89PNG\r\n\x1a\n"
	jpegMagic = "\xff\xd8\xff"
)

// MagicSize is how many bytes Is needs.
const MagicSize = len(pngMagic)

// Is reports whether payload starts as a PNG or JPEG image does.
func Is(payload []byte) bool {
	return bytes.HasPrefix(payload, []byte(pngMagic)) || bytes.HasPrefix(payload, []byte(jpegMagic))
}

// Decode returns the mean of each block × block square of an image, in [0, 1]
// and in row-major order. Blocks at the right and lower edges may be smaller.
// Transparent pixels count as black. Its errors match models.ErrInvalid.
func Decode(payload []byte, block int, color models.Color) (*delta.Batch, error) {
	if block < 1 {
		return nil, models.Invalidf("block must be 1 or more, not %d", block)
	}
	if !Is(payload) {
		return nil, models.Invalidf("not a PNG or JPEG image")
	}
	size, format, err := image.DecodeConfig(bytes.NewReader(payload))
	if err != nil {
		return nil, models.Invalidf("cannot read the %s image: %v", format, err)
	}
	if pixels := int64(size.Width) * int64(size.Height); pixels < 1 || pixels > MaxPixels {
		return nil, models.Invalidf("the image is %d × %d pixels, and a frame may have 1 to %d", size.Width, size.Height, MaxPixels)
	}
	if blocks := ((size.Width-1)/block + 1) * ((size.Height-1)/block + 1); blocks > delta.MaxRows {
		return nil, models.Invalidf("the image has %d blocks, and the limit is %d rows: use a larger block", blocks, delta.MaxRows)
	}
	img, _, err := image.Decode(bytes.NewReader(payload))
	if err != nil {
		return nil, models.Invalidf("cannot read the %s image: %v", format, err)
	}
	return means(img, block, color), nil
}

func means(img image.Image, block int, color models.Color) *delta.Batch {
	width, height := img.Bounds().Dx(), img.Bounds().Dy()
	block = min(block, max(width, height))
	grid := &delta.Grid{Rows: (height + block - 1) / block, Cols: (width + block - 1) / block, Width: width, Height: height}
	b := &delta.Batch{Columns: []string{"gray"}, Len: grid.Rows * grid.Cols, Grid: grid}
	if color == models.ColorRGB {
		b.Columns = []string{"red", "green", "blue"}
	}
	b.Values = make([]float64, 0, b.Len*len(b.Columns))

	// Sums are whole numbers, so equal blocks get exactly equal means.
	line, sums := make([]rgb, width), make([][3]uint64, grid.Cols)
	for top := 0; top < height; top += block {
		tall := min(block, height-top)
		clear(sums)
		for y := top; y < top+tall; y++ {
			readLine(line, img, y)
			for col := range sums {
				s := &sums[col]
				for _, p := range line[col*block : min((col+1)*block, width)] {
					s[0] += uint64(p.r)
					s[1] += uint64(p.g)
					s[2] += uint64(p.b)
				}
			}
		}
		for col, s := range sums {
			full := 0xffff * float64(tall*min(block, width-col*block))
			if color == models.ColorRGB {
				b.Values = append(b.Values, float64(s[0])/full, float64(s[1])/full, float64(s[2])/full)
			} else {
				// gray = 0.299 R + 0.587 G + 0.114 B (ITU-R BT.601)
				b.Values = append(b.Values, float64(299*s[0]+587*s[1]+114*s[2])/(1000*full))
			}
		}
	}
	return b
}
