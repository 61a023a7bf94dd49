package synth

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
)

// The size of a Shot, in pixels.
const ShotWidth, ShotHeight = 192, 144

// A Shot is one frame of a camera that looks at a house on a lawn.
type Shot struct {
	Things []Thing // the later in front
	// Dimming is the share of the light that is lost, and Glare what is added, of 255.
	Dimming, Glare float64
	// Shift is how far the camera has been knocked, in pixels.
	Shift [2]float64
	// Noise is the sensor's deviation, of 255.
	Noise float64
}

// A Thing is a box of one colour, or the ellipse that fills it.
type Thing struct {
	Box    image.Rectangle
	Colour [3]float64
	Round  bool
}

func (t Thing) covers(x, y int) bool {
	across := float64(2*x+1-t.Box.Min.X-t.Box.Max.X) / float64(t.Box.Dx())
	down := float64(2*y+1-t.Box.Min.Y-t.Box.Max.Y) / float64(t.Box.Dy())
	return image.Pt(x, y).In(t.Box) && (!t.Round || across*across+down*down <= 1)
}

// Draw returns the picture.
func (s Shot) Draw(rng *rand.Rand) *image.RGBA {
	img := image.NewRGBA(image.Rect(0, 0, ShotWidth, ShotHeight))
	for y := range ShotHeight {
		for x := range ShotWidth {
			shade := scenery(float64(x)+s.Shift[0], float64(y)+s.Shift[1])
			for _, t := range s.Things {
				if t.covers(x, y) {
					shade = t.Colour
				}
			}
			sense := func(k int) uint8 {
				return uint8(max(0, min((1-s.Dimming)*shade[k]+s.Glare+s.Noise*rng.NormFloat64()+0.5, 255)))
			}
			img.SetRGBA(x, y, color.RGBA{sense(0), sense(1), sense(2), 255})
		}
	}
	return img
}

// scenery is a sky, a house with a roof, a fence, and a mown lawn.
func scenery(x, y float64) [3]float64 {
	switch {
	case y >= 90:
		stripe := 10 * math.Sin(x/5+y/3)
		return [3]float64{80 + stripe, 140 + stripe, 80 + stripe}
	case x >= 120 && x < 168 && y >= 54:
		return [3]float64{225, 205, 170}
	case y < 54 && y >= 28+math.Abs(x-144)*0.9:
		return [3]float64{120, 70, 60}
	case y >= 74 && math.Mod(x+120, 12) < 5:
		return [3]float64{110, 90, 70}
	}
	return [3]float64{130 + y/3, 180 + y/4, 230}
}
