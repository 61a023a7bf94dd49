package e2e

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// blobs returns a table of two far groups of n rows each.
func blobs(n int) string {
	rng := rand.New(rand.NewPCG(1, 1))
	var b strings.Builder
	b.WriteString("id,x,y,label\n")
	for i := range 2 * n {
		fmt.Fprintf(&b, "r%d,%.4f,%.4f,some\n", i, float64(i/n*100)+rng.NormFloat64(), rng.NormFloat64())
	}
	return b.String()
}

// picture returns a 32 × 16 PNG, white to the left of edge.
func picture(t *testing.T, edge int) string {
	img := image.NewGray(image.Rect(0, 0, 32, 16))
	for i := range img.Pix {
		if i%32 < edge {
			img.Pix[i] = 255
		}
	}
	var b bytes.Buffer
	if err := png.Encode(&b, img); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestSolveTable(t *testing.T) {
	sh := newShell(t)
	sh.write("blobs.csv", blobs(30))
	sh.write("spec.json", `{"lambda": 0.001, "k": 8}`)

	p := sh.start("streamer solve blobs.csv --spec spec.json --lambda 100 --relink false --json").exits(0, "label")
	m := decode[models.Model](sh, p.stdout.String())
	if m.Lambda != 100 || len(m.Clusters) != 2 || len(m.Rows) != 60 || m.Rows[10].ID != "r10" {
		t.Errorf("λ %v, %d clusters, rows %v", m.Lambda, len(m.Clusters), m.Rows)
	}

	csv := sh.start("streamer solve - --lambda 100").send(blobs(30)).exits(0, "optimal").stdout.String()
	if !strings.HasPrefix(csv, "id,cluster,x,y\nr0,") || strings.Count(csv, "\n") != 61 {
		t.Errorf("piped output:\n%s", csv)
	}
}

func TestSolveImage(t *testing.T) {
	sh := newShell(t)
	sh.write("a.png", picture(t, 16))
	for flags, columns := range map[string]int{"": 1, "--color": 3, "--color gray": 1, "--color true": 3} {
		m := decode[models.Model](sh, sh.run("streamer solve --json --block 4 --lambda 0.1 "+flags+" a.png"))
		if len(m.Rows) != 32 || len(m.Clusters) != 2 || len(m.Columns) != columns {
			t.Errorf("%q: %d rows, %d clusters, columns %v", flags, len(m.Rows), len(m.Clusters), m.Columns)
		}
	}
}

func TestSolveWithEdges(t *testing.T) {
	sh := newShell(t)
	sh.write("rows.csv", "id,x\na,0\nb,10\nc,0.1\n")
	sh.write("edges.csv", "from,to,weight\na,b,1\n")
	m := decode[models.Model](sh, sh.run("streamer solve rows.csv --edges edges.csv --lambda 100 --json"))
	if m.Rows[0].Cluster != m.Rows[1].Cluster || m.Rows[0].Cluster == m.Rows[2].Cluster {
		t.Errorf("rows %v", m.Rows)
	}
}

func TestStoppingShortStillPrints(t *testing.T) {
	sh := newShell(t)
	sh.write("blobs.csv", blobs(500))
	p := sh.start("streamer solve blobs.csv --lambda 0.5 --max-iterations 1 --json").exits(3, "gap")
	if m := decode[models.Model](sh, p.stdout.String()); len(m.Rows) != 1000 || m.Certificate.Status != models.StatusIterationLimit {
		t.Errorf("%d rows, %+v", len(m.Rows), m.Certificate)
	}
}

func TestBadUsage(t *testing.T) {
	sh := newShell(t)
	sh.write("blobs.csv", blobs(5))
	sh.write("empty.csv", "")
	sh.write("typo.json", `{"lamda": 1}`)
	sh.write("broken.json", "{\n\"k\": }")
	for line, phrase := range map[string]string{
		"streamer solv":                                      "solve",
		"streamer solve":                                     "missing FILE",
		"streamer solve a b":                                 `"b"`,
		"streamer solve nothing.csv":                         "nothing.csv",
		"streamer solve empty.csv":                           "empty.csv",
		"streamer solve .":                                   "folder",
		"streamer solve blobs.csv --lamda 1":                 "--lamda",
		"streamer solve blobs.csv --lambda NaN":              "finite",
		"streamer solve blobs.csv --lambda -1":               "lambda",
		"streamer solve blobs.csv --norm 3":                  "norm",
		"streamer solve blobs.csv --columns z":               "z",
		"streamer solve blobs.csv --json --csv":              "csv",
		"streamer solve blobs.csv --spec typo.json":          "lamda",
		"streamer solve blobs.csv --spec broken.json":        "line 2",
		"streamer serve --listen 127.0.0.1:0 --creds secret": "needs --nats",
		"ingest fleet":                                       "missing FILE",
	} {
		if out := sh.start(line).exits(2, phrase).stdout.String(); out != "" {
			t.Errorf("%s wrote to stdout: %s", line, out)
		}
	}
}
