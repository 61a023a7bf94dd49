package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// agree checks that two models of the same rows lie within their error bounds.
func (sh *shell) agree(a, b *models.Model) {
	sh.Helper()
	if len(a.Rows) != len(b.Rows) {
		sh.Fatalf("%d rows and %d rows", len(a.Rows), len(b.Rows))
	}
	x := map[string][]float64{}
	for _, row := range a.Rows {
		x[row.ID] = row.X
	}
	var distance float64
	for _, row := range b.Rows {
		if x[row.ID] == nil {
			sh.Fatalf("only one model has row %s", row.ID)
		}
		for j, v := range row.X {
			distance = math.Hypot(distance, v-x[row.ID][j])
		}
	}
	if bound := *a.Certificate.ErrorBound + *b.Certificate.ErrorBound; distance > bound+1e-9 {
		sh.Errorf("the models are %g apart, beyond their bounds of %g", distance, bound)
	}
}

func TestIngestEqualsSolve(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	var unnamed strings.Builder
	unnamed.WriteString("x,y\n")
	for i := range 5000 { // more than one read
		fmt.Fprintf(&unnamed, "%d,%d\n", i%71, i/71)
	}
	for name, c := range map[string]struct{ content, flags string }{
		"unnamed":  {unnamed.String(), "--lambda 0.01"},
		"named":    {"tag,step,v\na,1,1\nb,1,2\na,2,\nb,2,9\nc,2,4\n", "--lambda 0.5 --id tag --time step"},
		"position": {"id,lat,v\na,1,1\nb,2,5\nc,9,2\n", "--lambda 0.5 --position lat -k 1"},
		"lines":    {`{"id":"a","v":1}` + "\n" + `{"id":"b","v":2}` + "\n" + `{"id":"a","op":"add","v":7}`, "--lambda 0.5"},
		"image":    {picture(t, 12), "--lambda 0.05 --block 4"},
	} {
		sh.write(name, c.content)
		sh.run("ingest " + name + " " + name + " " + c.flags)
		sh.agree(sh.fresh(name), decode[models.Model](sh, sh.run("streamer solve --json "+name+" "+c.flags)))
	}

	// The dataset's spec says how to read a later file.
	sh.start("ingest named -").send("tag,step,v\nd,3,1\na,0,50\n").exits(0)
	if m, s := sh.fresh("named"), sh.status("named"); len(m.Rows) != 4 || s.Late != 1 {
		t.Errorf("%d rows, %d late", len(m.Rows), s.Late)
	}
}

func TestIngestForwardsALivePipe(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	for name, lines := range map[string][]string{
		"csv":  {"time,id,v\n1,a,1\n", "1,b,2\n"},
		"json": {`{"id":"a","v":1}` + "\n", `{"id":"b","v":2}` + "\n"},
	} {
		ingest := sh.start("ingest " + name + " -").send(lines[0])
		ingest.await(&ingest.stderr, "created")
		watch := sh.start("streamer watch " + name)
		watch.await(&watch.stdout, "1 row in")
		ingest.send(lines[1])
		watch.await(&watch.stdout, "2 rows in")
		ingest.exits(0, "2 readings")
	}
}

func TestIngestNamesALateColumn(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	ingest := sh.start("ingest fleet -").send(`{"id":"a","v":1}` + "\n")
	ingest.await(&ingest.stderr, "created")
	ingest.send(`{"id":"a","v":2,"w":3}`+"\n").exits(0, `left out "w"`)
}

func TestIngestFrames(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	sh.write("frames/f2.png", picture(t, 8))
	sh.write("frames/f10.png", picture(t, 24))
	sh.start("ingest folder frames --block 4 --lambda 0.05 --rate 50").exits(0, "2 frames")
	sh.start("ingest piped - --block 4 --lambda 0.05").send(picture(t, 8)+picture(t, 24)).exits(0, "2 frames")
	sh.run("ingest folder frames --graph grid --weights uniform")
	sh.start("ingest folder frames --graph knn").exits(2, `graph is "grid"`)
	last := decode[models.Model](sh, sh.run("streamer solve frames/f10.png --block 4 --lambda 0.05 --json"))
	sh.agree(sh.fresh("folder"), last)
	sh.agree(sh.fresh("piped"), last)
}

func TestIngestTellsOfBadInput(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	sh.write("blobs.csv", blobs(5))
	sh.write("a.png", picture(t, 8))
	sh.start("ingest fleet blobs.csv missing.csv").exits(2, "missing.csv")
	sh.start("ingest fleet blobs.csv --columns z").exits(2, "z")
	sh.start("ingest fleet -").exits(2)
	sh.start("ingest a.b blobs.csv").exits(2, "a.b")
	if got := sh.run("streamer ls"); got != "" {
		t.Errorf("bad input left a dataset behind:\n%s", got)
	}

	sh.start("ingest fleet blobs.csv a.png").exits(2, "a.png: rejected as seq 2", "rejected 1 of 2")
	sh.contains(sh.run("streamer status fleet"), "seq 2: ")
	sh.run("ingest fleet blobs.csv") // an older rejection is not this run's
}
