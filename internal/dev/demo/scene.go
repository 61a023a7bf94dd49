package demo

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/models"
)

func sceneSource() Source {
	rng := rand.New(rand.NewPCG(3, 4))
	return Source{
		Name: "scene",
		Spec: models.Spec{Block: 2, Color: models.ColorRGB, HalfLife: models.SpanAuto},
		next: func(step int) ([]byte, error) {
			var frame bytes.Buffer
			err := jpeg.Encode(&frame, shot(float64(step)*tick.Seconds()).Draw(rng), &jpeg.Options{Quality: 85})
			return frame.Bytes(), err
		},
	}
}

// shot returns the scene at t seconds. A van and a ball cross it, and then for a few
// seconds only the light changes, which needs no solve.
func shot(t float64) synth.Shot {
	const round = 14
	into := math.Mod(t, round)
	van := image.Rect(-48, 92, 0, 116).Add(image.Pt(int(26*into), 0))
	ball := image.Rect(0, 0, 18, 18).Add(image.Pt(synth.ShotWidth-int(30*(into-2)), 122-int(70*math.Abs(math.Sin(1.6*into)))))
	return synth.Shot{
		Things:  []synth.Thing{{Box: van, Colour: [3]float64{200, 50, 45}}, {Box: ball, Colour: [3]float64{250, 200, 40}, Round: true}},
		Dimming: 0.15 * (1 - math.Cos(t/3)),
		Noise:   6,
	}
}
