package e2e

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/fusestream/fusestream/internal/dev/synth"
)

// walk returns frames from … to of a walker who comes in at the fourth, back to back.
func walk(t *testing.T, from, to int) string {
	var frames bytes.Buffer
	for frame := from; frame < to; frame++ {
		walker := synth.Thing{Box: image.Rect(0, 100, 16, 132).Add(image.Pt(8*frame-40, 0)), Colour: [3]float64{60, 20, 40}}
		shot := synth.Shot{Things: []synth.Thing{walker}, Noise: 3}.Draw(rand.New(rand.NewPCG(uint64(frame), 1)))
		if err := jpeg.Encode(&frames, shot, nil); err != nil {
			t.Fatal(err)
		}
	}
	return frames.String()
}

// mask returns the ids in a mask of a synth.Shot.
func (sh *shell) mask(name string) *image.Paletted {
	data, err := os.ReadFile(filepath.Join(sh.dir, name))
	if err != nil {
		sh.Fatal(err)
	}
	img, err := png.Decode(bytes.NewReader(data))
	ids, ok := img.(*image.Paletted)
	if err != nil || !ok || ids.Rect.Size() != image.Pt(synth.ShotWidth, synth.ShotHeight) {
		sh.Fatalf("%s is a %T: %v", name, img, err)
	}
	return ids
}

func TestAnObjectOutlastsAKill(t *testing.T) {
	sh := newShell(t)
	service := sh.serve()
	show := func(from, to int) {
		for frame := from; frame < to; frame++ {
			sh.start("ingest door - --block 2 --color --half-life 100").send(walk(t, frame, frame+1)).exits(0)
			sh.fresh("door")
		}
	}
	show(2, 9)
	service.signal(syscall.SIGKILL).exits(-1)
	sh.serve()
	show(9, 11)
	sh.contains(sh.run("streamer status door"), "1 object at")
	sh.contains(sh.run("streamer get door --mask mask.png --plot door.png --proof proof.json"), "object,x,y,width,height", "\n1,")
	if mask := sh.mask("mask.png"); mask.ColorIndexAt(48, 116) != 1 || mask.ColorIndexAt(100, 116) != 0 {
		t.Error("the mask does not show the walker")
	}
	if events := sh.run("streamer events door"); strings.Count(events, "Object") != 1 || !strings.Contains(events, "Object 1 entered") {
		t.Errorf("the events are\n%s", events)
	}
}

func TestAnImageHasRegionsAndAMask(t *testing.T) {
	sh := newShell(t)
	sh.write("house.jpg", walk(t, 0, 1))
	sh.contains(sh.run("streamer solve house.jpg --color --clusters 2 --mask mask.png --plot house.svg"), "id,cluster,red,green,blue,region")
	if mask := sh.mask("mask.png"); mask.ColorIndexAt(5, 5)*mask.ColorIndexAt(5, 140) != 1*2 {
		t.Error("the sky and the lawn are not regions 1 and 2")
	}
	sh.run("streamer solve house.jpg --lambda 100 --mask one.png")
	if ids := sh.mask("one.png").Pix; bytes.Count(ids, []byte{1}) != len(ids) {
		t.Error("one cluster does not fill its mask")
	}
	sh.write("blobs.csv", blobs(5))
	sh.start("streamer solve blobs.csv --mask none.png").exits(2, "have a mask")
	sh.start("streamer solve one.png --mask one.png").exits(2, "overwrite the input")
}

func TestAnImageFileIsOneFrameAndAStreamIsMany(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	for name, content := range map[string]string{"pair.jpg": walk(t, 0, 2), "motion.jpg": walk(t, 0, 1) + "\x00\x00\x00\x18ftypmp42 and a clip"} {
		sh.write(name, content)
		sh.start(fmt.Sprintf("ingest stills %s", name)).exits(0, "Sent 1 frame")
	}
	sh.write("pair.mjpeg", walk(t, 0, 2))
	sh.start("ingest clip pair.mjpeg").exits(0, "Sent 2 frames")
}
