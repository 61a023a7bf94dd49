package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/draw"
	"image/jpeg"
	"math/rand/v2"
	"os"
	"time"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/models"
)

const (
	peopleRate  = 10 // frames a second
	sensorNoise = 3  // of 255, in each pixel
)

var cameraSpec = models.Spec{Block: 2, Color: models.ColorRGB, HalfLife: "100"}

func peopleFrames() (frames [][]byte) {
	for _, path := range must(frame.List(dataFile("vtest_people"))) {
		frames = append(frames, must(os.ReadFile(path)))
	}
	return frames
}

// camera finds the objects in a busy scene, with every frame solved, and in a still one.
// Both count decoding, learning, solving and writing the update as JSON.
func camera(b *bench) []result {
	frames, everyFrame := peopleFrames(), cameraSpec
	everyFrame.Trigger = models.RuleAlways
	busy, still := b.film(everyFrame, frames), b.film(cameraSpec, stillFrames(frames[0], len(frames)))
	if busy.solves != len(frames) {
		check(fmt.Errorf("only %d of %d frames were solved", busy.solves, len(frames)))
	}
	n := float64(len(frames))
	return []result{
		{"vtest_people, objects at `block` 2 in colour, every frame solved", fmt.Sprintf("**%.1f× real time**: %.0f frames a second; an update is %.0f bytes, %.1f%% of a frame",
			n/busy.seconds/peopleRate, n/busy.seconds, float64(busy.sent)/n, 100*float64(busy.sent)/float64(busy.read))},
		{"Its first frame, held still under sensor noise", fmt.Sprintf("**%.2f** of that CPU: %s a frame against %s; %d of %d frames solved",
			still.cpu/busy.cpu, duration(still.cpu/n), duration(busy.cpu/n), still.solves, len(frames))},
	}
}

type filming struct {
	seconds, cpu       float64
	solves, read, sent int
}

func (b *bench) film(spec models.Spec, frames [][]byte) (f filming) {
	d := &localDataset{Dataset: must(dataset.New(datasetName, spec, nil)), b: b}
	began, cpu := time.Now(), must(cpuSeconds())
	for _, payload := range frames {
		f.read += len(payload)
		if u := d.step(payload); u != nil {
			f.solves, f.sent = f.solves+1, f.sent+len(must(json.Marshal(u)))
		}
	}
	f.seconds, f.cpu = time.Since(began).Seconds(), must(cpuSeconds())-cpu
	return f
}

// stillFrames returns one picture n times, each with its own noise, compressed as vtest_people is.
func stillFrames(payload []byte, n int) (frames [][]byte) {
	picture, rng := must(frame.Open(payload)), rand.New(rand.NewPCG(1, 2))
	noisy := image.NewRGBA(picture.Bounds())
	for range n {
		draw.Draw(noisy, noisy.Rect, picture, noisy.Rect.Min, draw.Src)
		for k, v := range noisy.Pix {
			if k%4 != 3 {
				noisy.Pix[k] = uint8(max(0, min(float64(v)+sensorNoise*rng.NormFloat64()+0.5, 255)))
			}
		}
		var file bytes.Buffer
		check(jpeg.Encode(&file, noisy, &jpeg.Options{Quality: 80}))
		frames = append(frames, file.Bytes())
	}
	return frames
}
