package frame

import (
	"bytes"
	"errors"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/fusestream/fusestream/models"
)

func cameraFile(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name+".jpg"))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func pixelsOf(t *testing.T, data []byte) ([]float64, image.Point) {
	b, err := Decode(data, 1, models.ColorGray)
	if err != nil {
		t.Fatal(err)
	}
	return b.Values, image.Pt(b.Grid.Width, b.Grid.Height)
}

func TestCameraFilesAreReadAsThePlainOne(t *testing.T) {
	want, _ := pixelsOf(t, cameraFile(t, "base"))
	for _, name := range []string{"nodht", "mpf_same", "mpf_small", "motion", "ffpad"} {
		if got, _ := pixelsOf(t, cameraFile(t, name)); !slices.Equal(got, want) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestEveryOrientationIsTurnedUpright(t *testing.T) {
	stored := &image.Gray{Pix: []byte("abcdef"), Stride: 3, Rect: image.Rect(0, 0, 3, 2)}
	for orientation, want := range []string{"abc/def/", "abc/def/", "cba/fed/", "fed/cba/", "def/abc/", "ad/be/cf/", "da/eb/fc/", "fc/eb/da/", "cf/be/ad/", "abc/def/"} {
		img := upright(stored, orientation)
		var got []byte
		for y := range img.Bounds().Dy() {
			for x := range img.Bounds().Dx() {
				r, _, _, _ := img.At(x, y).RGBA()
				got = append(got, byte(r))
			}
			got = append(got, '/')
		}
		if string(got) != want {
			t.Errorf("orientation %d gives %s, want %s", orientation, got, want)
		}
	}
}

func TestExifOrientationIsFollowed(t *testing.T) {
	base, size := pixelsOf(t, cameraFile(t, "base"))
	littleEndian := slices.Insert(cameraFile(t, "base"), 2,
		[]byte("\xff\xe1\x00\x1eExif\x00\x00II*\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00\x06\x00\x00\x00")...)
	for _, data := range [][]byte{cameraFile(t, "rot"), littleEndian} {
		got, turnedSize := pixelsOf(t, data)
		if turnedSize != image.Pt(size.Y, size.X) {
			t.Fatalf("%v became %v", size, turnedSize)
		}
		for at, v := range base {
			if x, y := at%size.X, at/size.X; got[x*size.Y+size.Y-1-y] != v {
				t.Fatalf("pixel %d, %d was not turned clockwise", x, y)
			}
		}
		if b, err := DecodeUnturned(data, 1, models.ColorGray); err != nil || !slices.Equal(b.Values, base) {
			t.Errorf("unturned, it differs: %v", err)
		}
	}
}

func TestProgressiveWithRestartsIsRefusedWithTheCause(t *testing.T) {
	if _, err := Decode(cameraFile(t, "progrst"), 1, ""); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), "progressive JPEG with restart markers") {
		t.Errorf("got %v", err)
	}
}

func TestScannerPassesOverFillBytes(t *testing.T) {
	s, frames := NewScanner(iotest.OneByteReader(bytes.NewReader(bytes.Repeat(cameraFile(t, "ffpad"), 3)))), 0
	for s.Scan() && bytes.Equal(s.Bytes(), cameraFile(t, "base")) {
		frames++
	}
	if frames != 3 || s.Err() != nil {
		t.Errorf("got %d frames, %v", frames, s.Err())
	}
}

func FuzzJPEGHeader(f *testing.F) {
	for _, name := range []string{"base", "nodht", "rot", "progrst", "motion"} {
		f.Add(cameraFile(f, name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		exifOrientation(data)
		h := readHeader(data)
		want := h
		want.huffman = h.huffman || h.scanned
		if got := readHeader(h.withTables(data)); got != want {
			t.Fatalf("with tables, the header %+v became %+v", h, got)
		}
	})
}
