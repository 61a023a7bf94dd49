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
// Transparent pixels count as black, and a JPEG is turned upright as its EXIF data
// say. What follows the image is passed over. Its errors match models.ErrInvalid.
func Decode(payload []byte, block int, color models.Color) (*delta.Batch, error) {
	return decode(payload, block, color, true)
}

// DecodeUnturned is Decode without regard to EXIF data, for the datasets that have
// always read their frames so.
func DecodeUnturned(payload []byte, block int, color models.Color) (*delta.Batch, error) {
	return decode(payload, block, color, false)
}

func decode(payload []byte, block int, color models.Color, turn bool) (*delta.Batch, error) {
	if block < 1 {
		return nil, models.Invalidf("block must be 1 or more, not %d", block)
	}
	img, orientation, err := open(payload, block)
	if err != nil {
		return nil, err
	}
	if turn {
		img = upright(img, orientation)
	}
	b := means(img, block, color)
	if turn || orientation < 2 { // or it would be shown otherwise than it was read
		b.Image = payload
	}
	return b, nil
}

// Open returns the upright pixels of a frame.
func Open(payload []byte) (image.Image, error) {
	img, orientation, err := open(payload, MaxPixels)
	if err != nil {
		return nil, err
	}
	return upright(img, orientation), nil
}

// open decodes an image, unless it has too many pixels, or too many blocks of that side.
func open(payload []byte, block int) (_ image.Image, orientation int, err error) {
	if !Is(payload) {
		return nil, 0, models.Invalidf("not a PNG or JPEG image")
	}
	var h header
	if bytes.HasPrefix(payload, []byte(jpegMagic)) {
		h = readHeader(payload)
		payload = h.withTables(payload)
	}
	if err := checkSize(payload, block); err != nil {
		return nil, 0, err
	}
	img, format, err := image.Decode(bytes.NewReader(payload))
	switch {
	case err != nil && h.progressive && h.restarts:
		return nil, 0, models.Invalidf("cannot read a progressive JPEG with restart markers: save it as a baseline JPEG, or without them (%v)", err)
	case err != nil:
		return nil, 0, models.Invalidf("cannot read the %s image: %v", format, err)
	}
	return img, h.orientation, nil
}

// checkSize goes by an image's header, before any memory is set aside for it.
func checkSize(payload []byte, block int) error {
	size, format, err := image.DecodeConfig(bytes.NewReader(payload))
	if err != nil {
		return models.Invalidf("cannot read the %s image: %v", format, err)
	}
	if pixels := int64(size.Width) * int64(size.Height); pixels < 1 || pixels > MaxPixels {
		return models.Invalidf("the image is %d × %d pixels, and a frame may have 1 to %d", size.Width, size.Height, MaxPixels)
	}
	if blocks := ((size.Width-1)/block + 1) * ((size.Height-1)/block + 1); blocks > delta.MaxRows {
		return models.Invalidf("the image has %d blocks, and the limit is %d rows: use a larger block", blocks, delta.MaxRows)
	}
	return nil
}

// newBatch returns a frame's batch, with room for its values.
func newBatch(width, height, block int, color models.Color) *delta.Batch {
	grid := &delta.Grid{Rows: (height-1)/block + 1, Cols: (width-1)/block + 1, Width: width, Height: height}
	b := &delta.Batch{Columns: []string{"gray"}, Len: grid.Rows * grid.Cols, Grid: grid}
	if color == models.ColorRGB {
		b.Columns = []string{"red", "green", "blue"}
	}
	b.Values = make([]float64, 0, b.Len*len(b.Columns))
	return b
}

func means(img image.Image, block int, color models.Color) *delta.Batch {
	width, height := img.Bounds().Dx(), img.Bounds().Dy()
	block = min(block, max(width, height))
	b := newBatch(width, height, block, color)

	// Sums are whole numbers, so equal blocks get exactly equal means.
	line, sums := make([]rgb, width), make([][3]uint64, b.Grid.Cols)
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
