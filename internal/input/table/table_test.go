package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func show(b *delta.Batch) string {
	s := fmt.Sprint(b.Columns, b.IDs, b.Values)
	if b.Times != nil {
		s += fmt.Sprintf(" at %.0f", b.Times)
	}
	if b.Ops != nil {
		s += fmt.Sprintf(" ops %d", b.Ops)
	}
	return s
}

func read(text string, spec models.Spec) (*delta.Batch, []string, error) {
	return Read(strings.NewReader(text), spec)
}

const clean = "id,x,y\n007,1.5,2000.25\né,-3,\n"

func gzipped(text string) string {
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return buf.String()
}

func dialects() map[string]string {
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)
	return map[string]string{
		"clean": clean, "bom": "\ufeff" + clean, "utf16le": little, "utf16be": big,
		"gzip": gzipped(clean), "zstd": string(zstd.EncodeTo(nil, []byte(clean))),
		"windows-1252": strings.ReplaceAll(clean, "é", "\xe9"),
		"crlf":         strings.ReplaceAll(clean, "\n", "\r\n"),
		"cr":           strings.ReplaceAll(clean, "\n", "\r"),
		"tabs":         strings.ReplaceAll(clean, ",", "\t"),
		"spaces":       "  id   x  y\n 007  1.5  2000.25 \né -3\tNA",
		"german":       "id;x;y\n007;1,5;2.000,25\né;-3;\n",
		"quoted":       `"id","x","y"` + "\n" + `"007", "1.5" ,"2,000.25"` + "\né,−3,#N/A\n",
		"title":        "Pumps, north site\n\n" + clean,
		"padded title": "Pumps,,\n,,\n" + clean + ",,\n\n",
		"comments":     "# made in 2024, by hand\n" + clean + "# end\n",
		"joined":       "ID,x,y\n007,1.5,2000.25\n\ufeffID,x,y\né,-3,null\n",
		"row index":    ",id,x,y\n0,007,1.5,2000.25\n1,é,-3,\n",
		"numbered":     "#,id,x,y\n1,007,1.5,2000.25\n2,é,-3,\n",
		"brackets":     strings.ReplaceAll(clean, "-3", "(3)"),
		"minus last":   strings.ReplaceAll(clean, "-3", "3-"),
		"fenced":       "```csv\n" + clean + "```\n",
		"json remarks": "// pumps\n" + `{"id":"007","x":1.5,"y":2000.25}` + "\n# more\n" + `{"id":"é","x":-3}`,
		"trailing":     "id,x,y,\n007,1.5,2000.25,\né,-3,,\n",
		"json lines":   `{"id":"007","x":1.5,"y":2000.25}` + "\n" + `{"x":-3,"id":"\u00e9","tags":{"a":["}"]}}`,
		"json array":   "[\n {\"id\": \"007\",\n \"x\": 1.5, \"y\": 2000.25},\n {\"id\": \"é\", \"x\": -3, \"y\": null}\n]\n",
	}
}

func TestDialectsReadAlike(t *testing.T) {
	for name, text := range dialects() {
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			b, _, err := Read(r, models.Spec{})
			if err != nil {
				t.Errorf("%s: %v", name, err)
			} else if got := show(b); got != "[x y] [007 é] [1.5 2000.25 -3 NaN]" {
				t.Errorf("%s: got %s", name, got)
			}
		}
	}
}

func TestLayouts(t *testing.T) {
	for _, c := range []struct {
		text string
		spec models.Spec
		want string
	}{
		{text: "1,2\n3,4\n", want: "[c1 c2] [1 2] [1 2 3 4]"},
		{text: "1,2,a\n3,4,b\n", want: "[c1 c2] [1 2] [1 2 3 4]"},
		{text: "1,\n3,4\n", want: "[c1 c2] [1 2] [1 NaN 3 4]"},
		{text: "7.5\n8\n", want: "[c1] [1 2] [7.5 8]"},
		{text: "v\n1,5\n2,5\n", want: "[v] [1 2] [1.5 2.5]"},
		{text: "x y\n1,5 2\n2,5 3,5\n", want: "[x y] [1 2] [1.5 2 2.5 3.5]"},
		{text: "# x y\n1 2\n", want: "[x y] [1] [1 2]"},
		{text: "id,2024,2025\na,1,2\n", want: "[2024 2025] [a] [1 2]"},
		{text: "x;y\n1,234;2\n", want: "[x y] [1] [1.234 2]"},
		{text: "id,x\n\"3,4\",1.234\n", want: "[x] [3,4] [1.234]"},
		{text: "id,op,x\na,,1\na,ADD,2\na,delete\n", want: "[x] [a a a] [1 2 NaN] ops [0 1 2]"},
		{text: "time,x\n01/02/1970,1\n13/02/1970,2\n", want: "[x] [1 2] [1 2] at [2678400 3715200]"},
		{text: "date,time,x\n1970-01-02,00:01,1\n", want: "[x] [1] [1] at [86460]"},
		{"step,Lat,X,y\n1,2,3,4\n", models.Spec{Time: "step", Position: []string{"lat"}, Ignore: []string{"Y"}}, "[X lat] [1] [3 2] at [1]"},
		{"time,x,y\n1,2,3\n", models.Spec{Columns: []string{"y", "time"}}, "[y time] [1] [3 1]"},
	} {
		if b, _, err := read(c.text, c.spec); err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if show(b) != c.want {
			t.Errorf("%q: got %s, want %s", c.text, show(b), c.want)
		}
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "the table has no rows",
		"x,y\n":                          "no rows",
		"x,y\n1,2o\n3,4\n":               `line 2, column "y": "2o" is not a number`,
		"x,y\n1,oops\n3,4\n":             `line 2, column "y"`,
		"x\n1.2x\n3\n":                   `line 2, column "x"`,
		"x,y\r\n\r\n1,-Inf\r\n":          `line 3, column "y": "-Inf" is too large`,
		"x,y\n1,1e200\n":                 "too large",
		"x,y\n1,1e999\n":                 "too large",
		"x,y\n1,2\n3\n5,6\n":             "line 3: expected 2 cells, found 1",
		"x,y\n1,5,2,5\n3,5,4,5\n":        "line 2: expected 2 cells, found 4",
		"x,y\n1,2\n\"3,4\n":              "line 3: a quote",
		"kind,site,x\na,b,oops\nc,d,1\n": `line 2, column "x"`,
		"id,t\na,1 °C\nb,2 °C\nc,3 °F\n": `"3 °F" is not in "°C"`,
		"x,x\n1,2\n":                     "two columns",
		"id,x\n,2\n":                     "id is empty",
		"id,op,x\na,mul,2\n":             `"mul" is not`,
		"x\ty\n1,234\t2\n":               "thousands mark",
		"time,x\n01/02/2024,1\n":         "day first or month first",
		"time,x\n2024-01-02,1\n5,1\n":    "not both dates",
		"a,b\nx,y\n":                     "no numeric column",
		"PK\x03\x04\x00\x00":             "not a text table",
		gzipped(clean)[:30]:              "cannot decompress",
		`[{"x":1}`:                       "never closed",
		"{\"x\":1}\n{\"x\" 2}\n":         "line 2: bad JSON",
		"{\"x\":1}\n{\"x\":2,\"x\":3}":   "twice",
	} {
		if _, _, err := read(text, models.Spec{}); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, _, err := read(clean, models.Spec{Ignore: []string{"z"}}); err == nil || !strings.Contains(err.Error(), `no column "z"`) {
		t.Errorf("a misspelt column gave %v", err)
	}
}

func TestNotesNameWhatIsLeftOut(t *testing.T) {
	b, notes, err := read("x,kind,spare\n1,a,\n", models.Spec{})
	if want := []string{`left out as not numeric: "kind"`, `left out as empty: "spare"`}; err != nil || !b.Numbered || !slices.Equal(notes, want) {
		t.Errorf("got %q, %v", notes, err)
	}
}

func TestNotesNameWhatIsAssumed(t *testing.T) {
	_, notes, err := read("device,x\na,1\nTotal,1\n", models.Spec{})
	want := []string{"line 3 looks like a row of totals, and is read as data", `took column "device" as the id`}
	if err != nil || !slices.Equal(notes, want) {
		t.Errorf("got %q, %v", notes, err)
	}
}

func TestTotalsAreLeftOutOnlyIfTheyAddUp(t *testing.T) {
	for text, want := range map[string]int{
		"id,x,y\na,1,5\nb,2,\nTOTAL:,3,5\n":             2,
		"date,x\n2024-03-01,1\n2024-03-02,2\nTotal,3\n": 2,
		"x,y\n1,5\n2,6\nSum,11\n":                       2,
		"id,x\na,1\nb,2\nTotal,4\n":                     3,
		"id,time,x\na,1,1\nb,1,2\ntotal,1,3\n":          3,
	} {
		b, notes, err := read(text, models.Spec{})
		if err != nil || b.Len != want || !strings.Contains(fmt.Sprint(notes), "line 4") {
			t.Errorf("%q: got %+v, %q, %v; want %d rows and a note", text, b, notes, err, want)
		}
	}
}

func TestAssumedCodePageIsNoted(t *testing.T) {
	_, notes, err := read("id,x\na,1\n\xe9,2\n\xe8,3\n", models.Spec{})
	if err != nil || len(notes) != 1 || !strings.Contains(notes[0], "line 3 is not UTF-8") {
		t.Errorf("got %q, %v", notes, err)
	}
}

func TestLateColumnIsAFeature(t *testing.T) {
	const n = 4 * firstSample / 8
	r, err := NewReader(strings.NewReader("x,y\n"+strings.Repeat(",123456\n", n)+"5,6\n"), false, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if b, err := r.Next(1); err != nil || show(b) != "[x y] [1] [NaN 123456]" {
		t.Errorf("got %v, %v", b, err)
	}
	b, _, err := read(strings.Repeat(`{"y":12}`, n)+`{"x":5,"time":3,"op":"add"}`, models.Spec{})
	if err != nil || b.Len != n+1 || fmt.Sprintf("%v %v %v %d", b.Columns, b.Values[2*n-2:], b.Times[n-1:], b.Ops[n-1:]) != "[y x] [12 NaN NaN 5] [NaN 3] [0 1]" {
		t.Errorf("a late key was lost: %v", err)
	}
}

func TestPipeGivesWhatHasArrived(t *testing.T) {
	pr, pw := io.Pipe()
	send := func(text string) { go func() { _, _ = io.WriteString(pw, text) }() }
	send("id,x,y\na,1,\nb,2")
	r, err := NewReader(pr, true, Options{Rules: delta.CurrentRules})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer pw.Close()
	if b, err := r.Next(100); err != nil || show(b) != "[x] [a] [1]" {
		t.Fatalf("got %v, %v", b, err)
	}
	send("5,3\nc,oops,4\n")
	if b, err := r.Next(100); err != nil || show(b) != "[x y] [b c] [25 3 NaN 4]" {
		t.Fatalf("got %v, %v", b, err)
	}
	if got := fmt.Sprint(r.Faults()); got != `[passed over line 4, column "x": "oops" is not a number]` {
		t.Fatalf("got %s", got)
	}
}

func TestReadLinks(t *testing.T) {
	for text, want := range map[string]string{
		"from,to,weight\n007,7,0.5\n":     "[{007 7 0.5}]",
		"Weight;To;From\n0,5;b;a\n":       "[{a b 0.5}]",
		"a,b,2\nb,c,3\n":                  "[{a b 2} {b c 3}]",
		"source,target\na,b\n":            "[{a b 1}]",
		"from,to,weight\n":                "lists no edges",
		"[]":                              "lists no edges",
		"":                                "lists no edges",
		"from,weight\na,2\n":              `no column "to"`,
		"from,weight\n1,2\n":              `no column "to"`,
		"node,cost\na,2\n":                `no column "to"`,
		"a,0.5\nb,0.7\n":                  `no column "to"`,
		"to,site,weight\na,b,1\n":         `no column "from"`,
		`[{"from":"a","to":"b","w":0.5}]`: "[{a b 0.5}]",
		"from,to,weight\na,b,-1\n":        `line 2, column "weight"`,
		"from,to,wieght\na,b,2\n":         `"wieght" is not`,
		"from,to,weight\na,b,m\nb,c,1\n":  `line 2, column "weight"`,
		"{}":                              "needs the header",
		"a,b\nb,c\n":                      "needs the header",
	} {
		path := filepath.Join(t.TempDir(), "edges")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(ReadLinks(path)); got != want+" <nil>" && (want[0] == '[' || !strings.Contains(got, want)) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range dialects() {
		f.Add(text)
	}
	f.Add("date,time,op,x\n1/2/2024,10:00,add,1\n")
	f.Fuzz(func(t *testing.T, text string) {
		_, linkErr := readLinks(strings.NewReader(text))
		b, _, err := read(text, models.Spec{})
		for _, err := range []error{linkErr, err} {
			if err != nil && !errors.Is(err, models.ErrInvalid) {
				t.Fatal(err)
			}
		}
		if err == nil && (len(b.IDs) != b.Len || len(b.Values) != b.Len*len(b.Columns) || b.Times != nil && len(b.Times) != b.Len ||
			slices.ContainsFunc(b.Values, func(v float64) bool { return math.Abs(v) > models.MaxMagnitude })) {
			t.Fatalf("bad batch %s", show(b))
		}
	})
}

func BenchmarkReadMillionRows(b *testing.B) {
	var text strings.Builder
	text.WriteString("id,x,y\n")
	for i := range 1000000 {
		fmt.Fprintf(&text, "r%d,%.6f,%.6f\n", i, math.Sin(float64(i)), math.Cos(float64(i)))
	}
	b.SetBytes(int64(text.Len()))
	for b.Loop() {
		if _, _, err := read(text.String(), models.Spec{}); err != nil {
			b.Fatal(err)
		}
	}
}

func TestPlainNumbersAreReadAsAnyOther(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20000 {
		cell := make([]byte, 1+rng.IntN(17))
		for i := range cell {
			cell[i] = "00123456789012345678.-"[rng.IntN(22)]
		}
		n := notation{point: rng.IntN(2) == 0, comma: rng.IntN(2) == 0}
		v, shown, err := n.read(string(cell))
		if got, want := fmt.Sprint(v, shown, err), fmt.Sprint(n.readSpelt(string(cell))); got != want {
			t.Fatalf("%s: got %s, want %s", cell, got, want)
		}
	}
}
