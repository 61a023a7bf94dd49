package e2e

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// svgText parses an SVG file and returns its texts, a line each.
func (sh *shell) svgText(name string) string {
	sh.Helper()
	data, err := os.ReadFile(filepath.Join(sh.dir, name))
	if err != nil || bytes.Contains(data, []byte("NaN")) {
		sh.Fatalf("%s is missing or holds a NaN: %v", name, err)
	}
	var texts strings.Builder
	for d := xml.NewDecoder(bytes.NewReader(data)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return texts.String()
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "text" {
			var text string
			err = d.DecodeElement(&text, &start)
			texts.WriteString(text + "\n")
		}
		if err != nil {
			sh.Fatal(err)
		}
	}
}

const markupTable = "id,<i>u</i>,v&w\n<b>x</b>,0,0\nbell\a,0.1,0.3\nc,0.3,0.1\nd,5,5\ne,5.2,5.1\nf,5.1,5.4\n"

func TestPlotsOfFiles(t *testing.T) {
	sh := newShell(t)
	sh.write("t.csv", markupTable)
	sh.write("one.csv", "id,a,b\n<b>x</b>,1,1\n")
	series := "time,<i>u</i>\n"
	for i := range 20 {
		series += fmt.Sprintf("2024-03-%02dT00:00:00Z,%d\n", i+1, max(i, 10))
	}
	sh.write("s.csv", series)
	var frame bytes.Buffer
	if err := png.Encode(&frame, image.NewGray(image.Rect(0, 0, 16, 8))); err != nil {
		t.Fatal(err)
	}
	sh.write("f.png", frame.String())

	for line, phrases := range map[string][]string{
		"solve t.csv --clusters 2":                          {"2 clusters in 6 rows", "\n<b>x</b>\n", "\n<i>u</i>\n", "\nv&w\n", `bell\a`},
		"solve t.csv --columns v&w":                         {"<b>x</b>"},
		"path t.csv":                                        {"Cluster path of 6 rows", "<b>x</b>"},
		"path t.csv --columns v&w --lambdas 9,0,1":          {"λ from 0 to 9", "v&w"},
		"path t.csv --tree":                                 {"Merge tree", "row <b>x</b>"},
		"solve t.csv --task lasso --target v&w --lambda 1":  {"1 of 1", "<i>u</i>", "v&w"},
		"path t.csv --task lasso --target v&w --lambda 1":   {"coefficients for v&w", "<i>u</i>"},
		"path t.csv --task regress --target v&w --lambda 1": {"number of clusters"},
		"solve s.csv --task trend --lambda 0.1":             {"20 readings", "<i>u</i>", "2024-03-"},
		"path s.csv --task trend":                           {"number of knots"},
		"solve f.png --block 4":                             {"1 region in 4 × 2 blocks"},
		"solve one.csv":                                     {"<b>x</b>"},
		"path one.csv":                                      {"<b>x</b>"},
		"path one.csv --tree":                               {"<b>x</b>"},
	} {
		if sh.run("streamer "+line+" --plot out.svg") == "" {
			t.Errorf("%s printed nothing", line)
		}
		sh.contains(sh.svgText("out.svg"), phrases...)
	}

	if sh.run("streamer solve t.csv --plot out.PNG") != sh.run("streamer solve t.csv") {
		t.Error("a plot changed what is printed")
	}
	data, _ := os.ReadFile(filepath.Join(sh.dir, "out.PNG"))
	if _, err := png.Decode(bytes.NewReader(data)); err != nil {
		t.Error(err)
	}
}

func TestPlotPathIsCheckedFirst(t *testing.T) {
	sh := newShell(t)
	sh.write("folder.png/file", "")
	sh.write("old.svg", "<svg><text>kept</text></svg>")
	for _, command := range []string{"solve", "path"} {
		sh.start("streamer "+command+" absent --plot out.pdf").exits(2, ".png or .svg")
		sh.start("streamer "+command+" old.svg --plot ./old.svg").exits(2, "overwrite")
	}
	sh.start("streamer solve absent --plot nowhere/out.png").exits(2, "nowhere/out.png")
	sh.start("streamer solve absent --plot folder.png").exits(2, "folder.png")
	sh.start("streamer solve absent --plot old.svg").exits(2, "absent")
	sh.contains(sh.svgText("old.svg"), "kept")
	sh.start("streamer solve absent --plot new.svg").exits(2, "absent")
	if _, err := os.Stat(filepath.Join(sh.dir, "new.svg")); err == nil {
		t.Error("a failed solve left a file")
	}
}

func TestPlotOfADataset(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	sh.write("t.csv", markupTable)
	sh.start("streamer get fleet --plot out.pdf").exits(2, ".png or .svg")
	sh.run("ingest fleet t.csv --clusters 2")
	sh.contains(sh.run("streamer get fleet --fresh --plot out.svg"), "<b>x</b>,")
	sh.contains(sh.svgText("out.svg"), "fleet: 2 clusters in 6 rows", "\n<b>x</b>\n")
}
