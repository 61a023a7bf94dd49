package e2e

import (
	"bytes"
	"image"
	"image/png"
	"slices"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestSpecFileEncodings(t *testing.T) {
	sh := newShell(t)
	const spec = `{"lambda": 2.5, "columns": ["débit"]}`
	wide := orPanic(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(spec))
	for _, text := range []string{"\ufeff" + spec, wide, "{\"lambda\": 2.5, \"columns\": [\"d\xe9bit\"]}"} {
		sh.write("spec.json", text)
		if m := sh.solveText("débit,y\n1,2\n3,4\n", "--spec spec.json"); m.Lambda != 2.5 || !slices.Equal(m.Columns, []string{"débit"}) {
			t.Errorf("%q: λ %v, columns %q", text, m.Lambda, m.Columns)
		}
	}
}

func TestAFrameOfAnotherSizeIsRefusedByName(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	var small bytes.Buffer
	if err := png.Encode(&small, image.NewGray(image.Rect(0, 0, 8, 8))); err != nil {
		t.Fatal(err)
	}
	sh.write("frames/f2.png", picture(t, 8))
	sh.write("frames/f10.png", small.String())
	sh.start("ingest camera frames --block 4").exits(2, "f10.png", "8 × 8", "32 × 16")
	if m := sh.fresh("camera"); len(m.Rows) != 32 {
		t.Errorf("%d rows, want the first frame's 32", len(m.Rows))
	}
}
