package frame

import (
	"image"
	"image/color"
)

// An rgb is a pixel over black, with 16 bits a channel.
type rgb struct{ r, g, b uint32 }

func over(r, g, b, _ uint32) rgb { return rgb{r, g, b} }

// readLine fills dst with line y of img, counted from its top. The usual kinds
// of image are read without a call through an interface for each pixel.
func readLine(dst []rgb, img image.Image, y int) {
	left := img.Bounds().Min.X
	y += img.Bounds().Min.Y
	switch m := img.(type) {
	case *image.Gray:
		for x, v := range m.Pix[m.PixOffset(left, y):][:len(dst)] {
			dst[x] = over(color.Gray{Y: v}.RGBA())
		}
	case *image.YCbCr:
		for x, v := range m.Y[m.YOffset(left, y):][:len(dst)] {
			c := m.COffset(left+x, y)
			dst[x] = over(color.YCbCr{Y: v, Cb: m.Cb[c], Cr: m.Cr[c]}.RGBA())
		}
	case *image.RGBA:
		pix := m.Pix[m.PixOffset(left, y):]
		for x := range dst {
			dst[x] = over(color.RGBA{R: pix[4*x], G: pix[4*x+1], B: pix[4*x+2]}.RGBA())
		}
	case *image.NRGBA:
		pix := m.Pix[m.PixOffset(left, y):]
		for x := range dst {
			dst[x] = over(color.NRGBA{R: pix[4*x], G: pix[4*x+1], B: pix[4*x+2], A: pix[4*x+3]}.RGBA())
		}
	default:
		for x := range dst {
			dst[x] = over(img.At(left+x, y).RGBA())
		}
	}
}
