package demo

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"

	"github.com/fusestream/fusestream/models"
)

const width, height, block = 192, 144, 3 // pixels: few enough blocks for ten solves a second

func sceneSource() Source {
	rng := rand.New(rand.NewPCG(3, 4))
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	return Source{
		Name: "scene",
		Spec: models.Spec{Block: block, Color: models.ColorRGB, Lambda: new(0.25), Weights: models.WeightsGaussian, Phi: new(60.0), Tolerance: 1e-4},
		next: func(step int) ([]byte, error) {
			var frame bytes.Buffer
			err := encoder.Encode(&frame, drawScene(float64(step)*tick.Seconds(), rng))
			return frame.Bytes(), err
		},
	}
}

// drawScene returns a grainy picture of a sun, a van and a ball at time t.
func drawScene(t float64, rng *rand.Rand) image.Image {
	img := image.NewRGBA(image.Rect(0, 0, width, height))
	// Objects move by whole blocks, which keeps their edges sharp.
	snap := func(v float64) int { return block * int(v/block) }
	sun := image.Pt(snap(96+60*math.Sin(t/4)), 30)
	van := image.Rect(0, 81, 48, 105).Add(image.Pt(snap(math.Mod(24*t+60, width+48))-48, 0))
	ball := image.Pt(snap(96+75*math.Cos(t/1.5)), snap(132-48*math.Abs(math.Sin(2*t))))
	within := func(p, centre image.Point, radius int) bool {
		d := image.Pt(snap(float64(p.X)), snap(float64(p.Y))).Sub(centre)
		return d.X*d.X+d.Y*d.Y < radius*radius
	}
	for y := range height {
		for x := range width {
			shade := [3]float64{140, 190, 235}
			switch p := image.Pt(x, y); {
			case within(p, ball, 12):
				shade = [3]float64{240, 240, 240}
			case p.In(van):
				shade = [3]float64{200, 50, 45}
			case within(p, sun, 16):
				shade = [3]float64{250, 210, 70}
			case y >= 99:
				shade = [3]float64{70, 125, 75}
			}
			grain := func(k int) uint8 { return uint8(max(0, min(shade[k]+20*rng.NormFloat64(), 255))) }
			img.SetRGBA(x, y, color.RGBA{grain(0), grain(1), grain(2), 255})
		}
	}
	return img
}
