package frame

import (
	"image"
	"image/color"
)

// A turned image shows another upright.
type turned struct {
	image.Image
	transposed   bool // its rows are the stored columns
	flipX, flipY bool // the stored axes that run backwards
}

// upright undoes an EXIF orientation. 1, and any value that has no meaning, changes nothing.
func upright(img image.Image, orientation int) image.Image {
	if orientation < 2 || orientation > 8 {
		return img
	}
	return turned{
		Image: img, transposed: orientation >= 5,
		flipX: orientation == 2 || orientation == 3 || orientation >= 7,
		flipY: orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7,
	}
}

func (t turned) Bounds() image.Rectangle {
	size := t.Image.Bounds().Size()
	if t.transposed {
		size.X, size.Y = size.Y, size.X
	}
	return image.Rectangle{Max: size}
}

func (t turned) At(x, y int) color.Color {
	stored := t.Image.Bounds()
	if t.transposed {
		x, y = y, x
	}
	if t.flipX {
		x = stored.Dx() - 1 - x
	}
	if t.flipY {
		y = stored.Dy() - 1 - y
	}
	return t.Image.At(stored.Min.X+x, stored.Min.Y+y)
}
