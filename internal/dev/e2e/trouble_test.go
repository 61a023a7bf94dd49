package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/fusestream/fusestream/models"
)

const (
	blobRows   = 40
	blobHeader = "id,x,y\n"
)

// cornerLines returns the lines of n blobs at the corners of a square, with each
// value v written as v·scale + shift. An id starts with its blob's letter.
func cornerLines(n int, scale, shift float64) []string {
	rng := rand.New(rand.NewPCG(6, 6))
	var lines []string
	for i := range n * blobRows {
		b := i / blobRows
		x, y := float64(b%2*20)+rng.NormFloat64(), float64(b/2*20)+rng.NormFloat64()
		lines = append(lines, fmt.Sprintf("%c%d,%v,%v\n", 'a'+b, i, x*scale+shift, y*scale+shift))
	}
	return lines
}

func (sh *shell) solveText(text, flags string) *models.Model {
	sh.Helper()
	sh.write("table.csv", text)
	return decode[models.Model](sh, sh.run("streamer solve table.csv --json "+flags))
}

// blobIDs checks that m's clusters are the n blobs, and returns their ids.
func (sh *shell) blobIDs(m *models.Model, n, rows int) []int {
	sh.Helper()
	if len(m.Clusters) != n || len(m.Rows) != rows || m.Certificate.Status != models.StatusOptimal {
		sh.Fatalf("%d clusters of %d rows, want %d of %d: %+v", len(m.Clusters), len(m.Rows), n, rows, m.Certificate)
	}
	ids := make([]int, n)
	for _, r := range m.Rows {
		id := &ids[r.ID[0]-'a']
		if *id == 0 {
			*id = r.Cluster
		}
		if r.Cluster != *id || r.Outlier {
			sh.Fatalf("row %+v is not in its blob's cluster %d", r, *id)
		}
	}
	return ids
}

func TestAwkwardTablesKeepTheirBlobs(t *testing.T) {
	lines := cornerLines(4, 1, 0)
	plain, repeats := strings.Join(lines, ""), ""
	for _, suffix := range []string{"i", "ii", "iii"} {
		for _, line := range lines[:50] {
			repeats += strings.Replace(line, ",", suffix+",", 1)
		}
	}
	constant := "id,x,y,z\n" + strings.ReplaceAll(plain, "\n", ",7\n")
	for name, c := range map[string]struct {
		text, flags string
		blobs, rows int
	}{
		"four blobs":       {blobHeader + plain, "", 4, 160},
		"plus 1e8":         {blobHeader + strings.Join(cornerLines(4, 1, 1e8), ""), "", 4, 160},
		"times 1e-6":       {blobHeader + strings.Join(cornerLines(4, 1e-6, 0), ""), "", 4, 160},
		"two far blobs":    {blobHeader + strings.Join(lines[:2*blobRows], ""), "", 2, 80},
		"repeated values":  {blobHeader + plain + repeats, "", 4, 310},
		"repeated ids":     {blobHeader + plain + strings.Repeat(strings.Join(lines[:50], ""), 3), "", 4, 160},
		"constant column":  {constant, "", 4, 160},
		"constant, scaled": {constant, "--scale standard", 4, 160},
	} {
		t.Run(name, func(t *testing.T) {
			sh := newShell(t)
			sh.blobIDs(sh.solveText(c.text, c.flags), c.blobs, c.rows)
		})
	}
}

func TestFewerRowsThanNeighbours(t *testing.T) {
	sh := newShell(t)
	lines := []string{"a,1,2\n", "b,1.1,2\n", "c,50,2\n"}
	for i, mean := range []float64{1, 1.05, 52.1 / 3} {
		m := sh.solveText(blobHeader+strings.Join(lines[:i+1], ""), "")
		if len(m.Rows) != i+1 || m.Certificate.Status != models.StatusOptimal {
			t.Fatalf("%d rows gave %+v", i+1, m)
		}
		// Fusing moves rows towards each other, and leaves their mean alone.
		sum := 0.0
		for _, r := range m.Rows {
			sum += r.X[0]
		}
		if math.Abs(sum/float64(i+1)-mean) > 1e-6 {
			t.Errorf("the mean of %+v is not %v", m.Rows, mean)
		}
		if i == 2 && (m.Rows[0].Cluster != m.Rows[1].Cluster || m.Rows[0].Cluster == m.Rows[2].Cluster) {
			t.Errorf("want a with b, and c apart: %+v", m.Rows)
		}
	}
}

func TestATableWithoutRows(t *testing.T) {
	sh := newShell(t)
	for _, text := range []string{"", "\n\n", blobHeader} {
		sh.write("empty.csv", text)
		sh.start("streamer solve empty.csv").exits(2, "empty.csv", "no rows")
	}
}

func TestAFourthBlobIsBornAndIDsLast(t *testing.T) {
	lines := cornerLines(4, 1, 0)
	for name, step := range map[string]int{"row by row": 1, "in one delta": blobRows} {
		t.Run(name, func(t *testing.T) {
			sh := newShell(t)
			service := sh.serve()
			sh.write("three.csv", blobHeader+strings.Join(lines[:3*blobRows], ""))
			sh.run("ingest fleet three.csv")
			before := sh.blobIDs(sh.fresh("fleet"), 3, 3*blobRows)
			watch := sh.start("streamer watch fleet --json")
			watch.await(&watch.stdout, `\n`)
			start := strings.Count(watch.stdout.String(), "\n")

			var m *models.Model
			for part := range slices.Chunk(lines[3*blobRows:], step) {
				sh.write("part.csv", blobHeader+strings.Join(part, ""))
				sh.run("ingest fleet part.csv")
				m = sh.fresh("fleet")
			}
			after := sh.blobIDs(m, 4, len(lines))
			if !slices.Equal(after[:3], before) {
				t.Errorf("the ids %v became %v", before, after)
			}
			sh.followed(watch, m)
			var born []int
			for _, line := range slices.Collect(strings.Lines(watch.stdout.String()))[start:] {
				for _, e := range decode[models.Update](sh, line).Events {
					if e.Type == "born" {
						born = append(born, e.Cluster)
					}
				}
			}
			if !slices.Equal(born, after[3:]) {
				t.Errorf("born: %v, want %v", born, after[3:])
			}

			service.signal(syscall.SIGTERM).exits(0)
			sh.serve()
			sh.start("ingest fleet -").send(blobHeader + "a-new,0,0\n").exits(0)
			if got := sh.blobIDs(sh.fresh("fleet"), 4, len(lines)+1); !slices.Equal(got, after) {
				t.Errorf("a restart turned the ids %v into %v", after, got)
			}
		})
	}
}

func TestFirstAndPartialReadings(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	sh.run("streamer create fleet")
	sh.write("new.csv", "X,Y\n3,2\n")
	sh.start("streamer get fleet").exits(1, "no model yet")
	sh.start("streamer predict fleet new.csv").exits(1, "no model yet")

	sh.start("ingest fleet -").send(`{"id":"a","x":1,"y":2}`).exits(0)
	sh.start("ingest fleet -").send(`{"id":"a","x":3}`).exits(0)
	sh.start("ingest fleet -").send(`{"id":"a","x":9,"yy":5}`).exits(2, `"yy"`)
	m := sh.fresh("fleet")
	if len(m.Rows) != 1 || !slices.Equal(m.Rows[0].X, []float64{3, 2}) {
		t.Fatalf("rows %+v, want a at (3, 2)", m.Rows)
	}
	// The file spells the columns in capitals.
	if p := decode[models.Model](sh, sh.run("streamer predict fleet new.csv --json")); p.Rows[0].Cluster != m.Rows[0].Cluster {
		t.Errorf("predicted %+v, want the cluster of %+v", p.Rows, m.Rows)
	}
}

func TestOneIterationReportsItsGap(t *testing.T) {
	sh := newShell(t)
	sh.write("hard.csv", blobHeader+strings.Join(cornerLines(4, 1, 0), ""))
	p := sh.start("streamer solve hard.csv --json --max-iterations 1").exits(3, "gap")
	c := decode[models.Model](sh, p.stdout.String()).Certificate
	if c.Status == models.StatusOptimal || c.Gap <= 0 || math.Abs(c.Objective-c.Dual-c.Gap) > 1e-9*c.Objective {
		t.Errorf("%+v", c)
	}
}

func TestTrendsWithKnownAnswers(t *testing.T) {
	sh := newShell(t)
	check := func(text, flags string, want ...float64) {
		t.Helper()
		var got []float64
		for _, r := range sh.solveText(text, "--task trend "+flags).Rows {
			got = append(got, r.X[0])
		}
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("%s: %v, want %v", flags, got, want)
		}
	}
	for _, flag := range []string{"", "--lambda 0", "--lambda 0.01", "--lambda 1", "--lambda 1e6"} {
		check("time,y\n0,0\n1,2\n2,4\n10,20\n11,22\n", "--order 1 "+flag, 0, 2, 4, 20, 22)
	}
	const step = "y\n0\n0\n1\n1\n"
	check(step, "--order 0 --lambda 0.9", 0.45, 0.45, 0.55, 0.55)
	for _, lambda := range []string{"1", "1.1", "1000"} {
		check(step, "--order 0 --lambda "+lambda, 0.5, 0.5, 0.5, 0.5)
	}
}

func TestPredictWaitsForTheFirstModel(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	sh.write("rows.csv", blobHeader+strings.Join(cornerLines(4, 1, 0), ""))
	sh.write("new.csv", blobHeader+"new,20,20\n")
	sh.run("ingest d rows.csv --solver admm --tolerance 1e-10") // a slow first solve
	sh.contains(sh.run("streamer predict d new.csv"), "new,")
}
