package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

func TestPredict(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	train, fresh := "x,y\n", "x\n"+strings.Repeat("2\n", 12_000)
	for i := range 50 {
		train += fmt.Sprintf("%d,%d\n", i, 3*i+1)
	}
	sh.write("train.csv", train)
	sh.write("new.csv", fresh)
	sh.write("wrong.csv", "z\n1\n")
	sh.run("streamer create line --task regress --target y --gamma 1e-6")
	sh.start("streamer predict line new.csv").exits(1, "no model yet")
	sh.run("ingest line train.csv")
	version := sh.fresh("line").Version

	m := decode[models.Model](sh, sh.run("streamer predict line new.csv --json"))
	if last := m.Rows[len(m.Rows)-1]; len(m.Rows) != 12_000 || last.ID != "12000" || math.Abs(*last.Prediction-7) > 0.01 {
		t.Errorf("%d rows, the last %+v", len(m.Rows), last)
	}
	piped := sh.start("streamer predict line -").send(`{"id": "=a", "x": 10}`).exits(0).stdout.String()
	sh.contains(piped, "id,prediction,cluster,x,intercept\n'=a,3")
	sh.start("streamer predict line wrong.csv").exits(2, `"x"`)
	if s := sh.status("line"); s.Rows != 50 || s.Version != version {
		t.Errorf("the dataset changed: %+v", s)
	}
}

func TestSacramentoBeatsOneRidgeFit(t *testing.T) {
	dir := os.Getenv("FUSESTREAM_DATA")
	if dir == "" {
		t.Skip("FUSESTREAM_DATA is not set")
	}
	data, err := os.ReadFile(filepath.Join(dir, "sacramento.csv"))
	if err != nil {
		t.Fatal(err)
	}
	sh := newShell(t)
	sh.serve()
	lines := strings.Split(strings.TrimSpace(string(data)), "\n")
	train, held := lines[:1:1], lines[:1:1]
	for i, line := range lines[1:] {
		if i%5 == 0 {
			held = append(held, line)
		} else {
			train = append(train, line)
		}
	}
	sh.write("train.csv", strings.Join(train, "\n"))
	sh.write("held.csv", strings.Join(held, "\n"))

	read := func(file string, columns []string) *mat.Dense {
		b, _, err := table.ReadFile(filepath.Join(sh.dir, file), models.Spec{Columns: columns})
		if err != nil {
			t.Fatal(err)
		}
		return mat.NewDense(b.Len, len(columns), b.Values)
	}
	rmse := func(predicted mat.Matrix) float64 {
		var off mat.Dense
		off.Sub(predicted, read("held.csv", []string{"price"}))
		return mat.Norm(&off, 2) / math.Sqrt(float64(len(held)-1))
	}
	for i, flags := range []string{"", "--scale standard", "--ignore zip", "--ignore zip --scale standard"} {
		name := fmt.Sprint("houses", i)
		sh.run("ingest " + name + " train.csv --task regress --target price --position latitude,longitude " + flags)
		if c := sh.fresh(name).Certificate; c.Status != models.StatusOptimal {
			t.Errorf("%q: %+v", flags, c)
		}
		m := decode[models.Model](sh, sh.run("streamer predict "+name+" held.csv --json"))
		ours := mat.NewVecDense(len(m.Rows), nil)
		for i, r := range m.Rows {
			ours.SetVec(i, *r.Prediction)
		}
		// The global fit has the same features and a free intercept, and the γ that
		// does best on the held-out rows.
		design := func(file string) *mat.Dense {
			a := read(file, m.Columns)
			a = a.Grow(0, 1).(*mat.Dense)
			for i := range a.RawMatrix().Rows {
				a.Set(i, len(m.Columns), 1)
			}
			return a
		}
		a, best := design("train.csv"), math.Inf(1)
		for gamma := 1e-3; gamma < 1e9; gamma *= 10 {
			var h, c, x, predicted mat.Dense
			h.Mul(a.T(), a)
			c.Mul(a.T(), read("train.csv", []string{"price"}))
			for k := range m.Columns {
				h.Set(k, k, h.At(k, k)+gamma)
			}
			if x.Solve(&h, &c) == nil {
				predicted.Mul(design("held.csv"), &x)
				best = min(best, rmse(&predicted))
			}
		}
		t.Logf("%q: root mean square error %.0f, one ridge fit %.0f", flags, rmse(ours), best)
		if math.IsInf(best, 1) || rmse(ours) >= best {
			t.Errorf("%q: no better than one ridge fit", flags)
		}
	}
}
