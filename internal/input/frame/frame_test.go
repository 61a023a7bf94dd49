package frame

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/fusestream/fusestream/models"
)

func noise(box image.Rectangle) []image.Image {
	gray, deep, rgba, nrgba := image.NewGray(box), image.NewGray16(box), image.NewRGBA(box), image.NewNRGBA(box)
	ycc := image.NewYCbCr(box, image.YCbCrSubsampleRatio420)
	rng := rand.NewChaCha8([32]byte{})
	for _, pix := range [][]byte{gray.Pix, deep.Pix, rgba.Pix, nrgba.Pix, ycc.Y, ycc.Cb, ycc.Cr} {
		_, _ = rng.Read(pix)
	}
	return []image.Image{gray, deep, rgba, nrgba, ycc}
}

func naiveMeans(img image.Image, block int, color models.Color) (values []float64) {
	box := img.Bounds()
	for top := box.Min.Y; top < box.Max.Y; top += block {
		for left := box.Min.X; left < box.Max.X; left += block {
			var r, g, b, n float64
			for y := top; y < min(top+block, box.Max.Y); y++ {
				for x := left; x < min(left+block, box.Max.X); x++ {
					pr, pg, pb, _ := img.At(x, y).RGBA()
					r, g, b, n = r+float64(pr), g+float64(pg), b+float64(pb), n+0xffff
				}
			}
			if color == models.ColorRGB {
				values = append(values, r/n, g/n, b/n)
			} else {
				values = append(values, (0.299*r+0.587*g+0.114*b)/n)
			}
		}
	}
	return values
}

func TestMeansMatchNaiveTwin(t *testing.T) {
	for _, img := range noise(image.Rect(3, 1, 24, 14)) {
		for _, block := range []int{1, 4, 100} {
			for _, color := range []models.Color{models.ColorGray, models.ColorRGB} {
				b := means(img, block, color)
				near := func(x, y float64) bool { return math.Abs(x-y) < 1e-14 }
				if !slices.EqualFunc(b.Values, naiveMeans(img, block, color), near) || len(b.Values) != b.Len*len(b.Columns) {
					t.Errorf("%T, block %d, %s: the means differ", img, block, color)
				}
			}
		}
	}
}

// samples returns a PNG, a JPEG, and a JPEG with an end marker inside a segment.
func samples(t testing.TB) [][]byte {
	var p, j bytes.Buffer
	img := noise(image.Rect(0, 0, 20, 12))[3]
	if err := errors.Join(png.Encode(&p, img), jpeg.Encode(&j, img, nil)); err != nil {
		t.Fatal(err)
	}
	return [][]byte{p.Bytes(), j.Bytes(), slices.Insert(slices.Clone(j.Bytes()), 2, 0xff, 0xe1, 0, 4, 0xff, 0xd9)}
}

func TestPixelLimitComesFromHeader(t *testing.T) {
	data := samples(t)[0]
	binary.BigEndian.PutUint64(data[16:], 20000<<32|20000)
	binary.BigEndian.PutUint32(data[29:], crc32.ChecksumIEEE(data[12:29]))
	if _, err := Decode(data, 8, ""); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), "20000 × 20000") {
		t.Errorf("got %v", err)
	}
}

func TestScannerSplitsFrames(t *testing.T) {
	frames := slices.Repeat(samples(t), 2)
	all := slices.Concat(frames...)
	for _, r := range []io.Reader{bytes.NewReader(all), iotest.OneByteReader(bytes.NewReader(all))} {
		var got [][]byte
		s := NewScanner(r)
		for s.Scan() {
			got = append(got, slices.Clone(s.Bytes()))
		}
		if s.Err() != nil || !reflect.DeepEqual(got, frames) {
			t.Errorf("got %d frames, %v", len(got), s.Err())
		}
	}
	s := NewScanner(bytes.NewReader(all[:len(frames[0])+50]))
	if !s.Scan() || s.Scan() || s.Err() == nil || s.Err().Error() != "frame 2 is cut short" {
		t.Errorf("got %v", s.Err())
	}
}

func TestListIsInNaturalOrder(t *testing.T) {
	dir := t.TempDir()
	want := []string{"f1.png", "F2.JPG", "f03.png", "f10.jpeg", "g.png"}
	for i, name := range append(slices.Clone(want), "._f1.png", "notes.txt") {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
		if i < len(want) {
			want[i] = filepath.Join(dir, name)
		}
	}
	if got, err := List(dir); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzFrames(f *testing.F) {
	for _, data := range samples(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for s := NewScanner(bytes.NewReader(data)); s.Scan(); {
			b, err := Decode(s.Bytes(), 8, models.ColorGray)
			if err != nil && !errors.Is(err, models.ErrInvalid) {
				t.Fatal(err)
			}
			if err == nil && (len(b.Values) != b.Len || slices.Min(b.Values) < 0 || slices.Max(b.Values) > 1) {
				t.Fatalf("bad means %v", b.Values)
			}
		}
	})
}
