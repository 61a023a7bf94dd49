package frame

import (
	"bytes"
	"image"
	"image/draw"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/models"
)

// cameraJPEGs are in each layout that the short cut reads. Those of testdata/layouts are
// a generated pattern, saved by libjpeg and by ffmpeg.
func cameraJPEGs(t testing.TB) map[string][]byte {
	files := map[string][]byte{"nodht": cameraFile(t, "nodht")}
	paths, _ := filepath.Glob("testdata/layouts/*.jpg")
	for _, path := range paths {
		name := filepath.Base(path[:len(path)-len(".jpg")])
		files[name] = cameraFile(t, "layouts/"+name)
	}
	shot := synth.Shot{Dimming: 0.3, Glare: 30, Noise: 12}.Draw(rand.New(rand.NewPCG(1, 2))).SubImage(image.Rect(96, 40, 168, 96))
	gray := image.NewGray(shot.Bounds())
	draw.Draw(gray, gray.Rect, shot, gray.Rect.Min, draw.Src)
	for name, img := range map[string]image.Image{"420": shot, "gray": gray} {
		var file bytes.Buffer
		if err := jpeg.Encode(&file, img, &jpeg.Options{Quality: 95}); err != nil || len(paths) == 0 {
			t.Fatal(err, paths)
		}
		files[name] = file.Bytes()
	}
	return files
}

func TestShortCutMatchesTheFullDecoding(t *testing.T) {
	for name, file := range cameraJPEGs(t) {
		for _, block := range []int{2, 4, 6, 8, 16, 1000} {
			for _, color := range []models.Color{models.ColorGray, models.ColorRGB} {
				want, err := Decode(file, block, color)
				got := shortCut(file, block, color)
				near := func(x, y float64) bool { return math.Abs(x-y) < 2.0/255 }
				if err != nil || got == nil || *got.Grid != *want.Grid || !slices.EqualFunc(got.Values, want.Values, near) {
					t.Errorf("%s, block %d, %s: the means differ; short cut taken: %t, %v", name, block, color, got != nil, err)
				}
			}
		}
	}
}

func TestWhatTheShortCutCannotReadIsDecodedInFull(t *testing.T) {
	whole := cameraFile(t, "base")
	for _, file := range [][]byte{samples(t)[0], cameraFile(t, "rot"), cameraFile(t, "progrst"), whole[:len(whole)-20]} {
		want, wantErr := Decode(file, 2, "")
		got, err := DecodeQuickly(file, 2, "")
		if (err == nil) != (wantErr == nil) || err == nil && !slices.Equal(got.Values, want.Values) {
			t.Errorf("got %v, and in full %v", err, wantErr)
		}
	}
}

func FuzzShortCut(f *testing.F) {
	for _, file := range cameraJPEGs(f) {
		f.Add(file, uint8(2), true)
	}
	f.Fuzz(func(t *testing.T, data []byte, block uint8, rgb bool) {
		color := models.ColorGray
		if rgb {
			color = models.ColorRGB
		}
		b := shortCut(data, int(block), color)
		if b == nil {
			return
		}
		if len(b.Values) != b.Len*len(b.Columns) || slices.ContainsFunc(b.Values, func(v float64) bool { return !(v >= 0 && v <= 1) }) {
			t.Fatalf("bad means %v", b.Values)
		}
		// Memory is used again, and must leave no trace.
		shortCut(cameraFile(t, "base"), 2, color)
		if again := shortCut(data, int(block), color); again == nil || !slices.Equal(again.Values, b.Values) {
			t.Fatal("a second decoding differs")
		}
	})
}
