package delta

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/klauspost/compress/zstd"

	"github.com/fusestream/fusestream/models"
)

func TestDecode(t *testing.T) {
	xy := models.Spec{Columns: []string{"x", "y"}}
	for _, c := range []struct {
		name, in string
		spec     models.Spec
		want     string // the batch, as Append writes it
	}{
		{name: "object", in: ` {"x": 1.5, "id": "a"} `, want: `{"id":"a","x":1.5}`},
		{name: "array", in: `[{"id":7,"x":1},{"id":1.50,"y":-2e3}]`, want: `{"id":"7","x":1} {"id":"1.50","y":-2000}`},
		{name: "lines", in: "\ufeff{\"id\":\"a\",\"x\":1}\r\n\r\n{\"id\":\"a\",\"op\":\"delete\"}\r\n", want: `{"id":"a","x":1} {"id":"a","op":"delete"}`},
		{name: "no ids", in: `{"x":1}{"x":2}`, want: `{"x":1} {"x":2}`},
		{name: "other values", in: `{"id":"a","s":"t","b":true,"n":{"x":[1,{}]},"x":1}`, want: `{"id":"a","x":1}`},
		{name: "other numbers", in: `{"id":"a","z":9,"y":1}`, spec: xy, want: `{"id":"a","y":1}`},
		{name: "empty cells", in: `{"id":"a","x":null,"y":""}`, spec: xy, want: `{"id":"a","x":null}`},
		{name: "ignore", in: `{"id":"a","z":9,"y":1}`, spec: models.Spec{Ignore: []string{"z"}}, want: `{"id":"a","y":1}`},
		{name: "usual names", in: `{"device":"d","Sensor_ID":"s","ts":4,"x":1}`, want: `{"id":"s","time":4,"x":1}`},
		{name: "named id", in: `{"id":"no","tag":"yes","x":1}`, spec: models.Spec{ID: "tag"}, want: `{"tag":"yes","x":1}`},
		{name: "dates", in: `{"id":"a","x":1}{"id":"a","time":"2026-03-01T11:00:00.25+01:00","op":"add","x":1}`,
			want: `{"id":"a","x":1} {"id":"a","time":"2026-03-01T10:00:00.25Z","op":"add","x":1}`},
		{name: "escapes", in: `{"id":"\u00e9\"","\u0078":1}`, want: `{"id":"é\"","x":1}`},
	} {
		t.Run(c.name, func(t *testing.T) {
			b, err := Decode([]byte(c.in), c.spec)
			if err != nil {
				t.Fatal(err)
			}
			if got := strings.Join(strings.Fields(string(Append(nil, b, 0, b.Len, c.spec))), " "); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestDecodeRefuses(t *testing.T) {
	var wide strings.Builder
	for c := range MaxColumns + 1 {
		fmt.Fprintf(&wide, `,"c%d":1`, c)
	}
	x := []string{"x"}
	for _, c := range []struct {
		in, want         string
		columns, settled []string
	}{
		{in: ` `, want: "empty"},
		{in: `[1]`, want: "reading 1: not valid JSON: expected an object"},
		{in: `{"id":"a","x":1}{"id":"b","x":`, want: `reading 2 (id "b"): key "x": not valid JSON: the message ends`},
		{in: `{"id":"a","x":NaN}`, want: "send null"},
		{in: `{"id":"a","x":1e999}`, want: "too large"},
		{in: `{"id":"a","x":-1e200}`, want: "too large"},
		{in: `{"id":"a","x":"hot"}`, settled: x, want: `key "x": expected a number, found the text "hot"`},
		{in: `{"id":"a","x":"hot","y":1}{"id":"b","x":1}`, want: `"hot" in reading 1`},
		{in: `{"id":"a","x":1,"z":2}`, settled: x, want: `key "z": not among the columns "x"`},
		{in: `{"id":"a","z":2}`, columns: x, settled: x, want: `no known key: "z"`},
		{in: `{"id":"a","note":"hi"}`, want: "no key holds a number"},
		{in: `{"id":"a","op":"mul","x":1}`, want: `key "op"`},
		{in: `{"id":true,"x":1}`, want: "an id is text or a number"},
		{in: `{"id":"a","x":1}{"x":1}`, want: "reading 2: no id"},
		{in: `{"x":1}{"id":"a","x":1}`, want: "before it have none"},
		{in: `{"op":"delete"}`, want: "no id"},
		{in: `{"id":"a","time":"soon","x":1}`, want: `key "time"`},
		{in: "{\"id\":\"\xff\",\"x\":1}", want: "not UTF-8"},
		{in: `{"id":"` + strings.Repeat("a", MaxID+1) + `","x":1}`, want: "the limit is 256"},
		{in: `{"n":` + strings.Repeat("[", 1000), want: "nested more than"},
		{in: `{"id":"a"` + wide.String() + `}`, want: "more than 4096 columns"},
	} {
		_, err := DecodeNext([]byte(c.in), models.Spec{Columns: c.columns}, c.settled)
		if !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.50s: got %v, want an error with %q", c.in, err, c.want)
		}
	}
}

func TestDecompress(t *testing.T) {
	enc, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest))
	if err != nil {
		t.Fatal(err)
	}
	for _, encoding := range []string{"zstd", ""} {
		if got, err := Decompress(enc.EncodeAll([]byte("{}"), nil), encoding); err != nil || string(got) != "{}" {
			t.Errorf("encoding %q: got %q, %v", encoding, got, err)
		}
	}
	for want, c := range map[string]struct {
		payload  []byte
		encoding string
	}{
		"not supported":     {nil, "br"},
		"not valid zstd":    {[]byte(`{"x":1}`), "zstd"},
		"more than 128 MiB": {enc.EncodeAll(make([]byte, MaxBytes+1), nil), "zstd"},
	} {
		if _, err := Decompress(c.payload, c.encoding); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// readingsByStandardLibrary is the scanner's twin.
func readingsByStandardLibrary(payload []byte) (all []map[string]any, err error) {
	dec := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(payload, []byte("\ufeff"))))
	dec.UseNumber()
	for {
		var v any
		if err := dec.Decode(&v); errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		list, ok := v.([]any)
		if !ok {
			list = []any{v}
		}
		for _, item := range list {
			object, ok := item.(map[string]any)
			if !ok {
				return nil, errors.New("not an object")
			}
			all = append(all, object)
		}
	}
}

func checkAgainstTwin(t *testing.T, payload []byte) {
	t.Helper()
	b, err := Decode(payload, models.Spec{})
	want, twinErr := readingsByStandardLibrary(payload)
	if err != nil {
		if twinErr == nil && utf8.Valid(payload) && strings.Contains(err.Error(), "not valid JSON") {
			t.Fatalf("refused valid JSON: %v", err)
		}
		return
	}
	if twinErr != nil || b.Len != len(want) || len(b.Values) != b.Len*len(b.Columns) {
		t.Fatalf("got %d readings; the twin has %d, %v", b.Len, len(want), twinErr)
	}
	for i, object := range want {
		for c, name := range b.Columns {
			if text, ok := object[name].(json.Number); ok {
				v, _ := text.Float64()
				if got := b.Values[i*len(b.Columns)+c]; math.Float64bits(got) != math.Float64bits(v) {
					t.Fatalf("reading %d, %s: got %v, want %v", i, name, got, v)
				}
			}
		}
	}
}

func readings(n int, number func() string) []byte {
	var out []byte
	for i := range n {
		out = fmt.Appendf(out, `{"id":"pump-%d","x":%s,"y":%s}`+"\n", i, number(), number())
	}
	return out
}

func TestNumbersAreReadExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	payload := readings(20000, func() string {
		format := []string{"%.*f", "%.*e", "%.*g"}[rng.IntN(3)]
		return fmt.Sprintf(format, rng.IntN(20), rng.NormFloat64()*math.Pow10(rng.IntN(30)-12))
	})
	b, err := Decode(payload, models.Spec{})
	if err != nil {
		t.Fatal(err)
	}
	checkAgainstTwin(t, payload)
	again, err := Decode(Append(nil, b, 0, b.Len, models.Spec{}), models.Spec{})
	if err != nil || fmt.Sprint(again) != fmt.Sprint(b) {
		t.Errorf("Append does not round-trip: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(`[{"id":"a\n","time":"2026-03-01T10:00:00Z","x":-0.5e+1,"n":{"a":[true,null]}},{"id":2,"op":"add","y":0}]`))
	f.Add([]byte("{\"x\":1,\"s\":\"\\ud83d\"}\n{\"y\":12345678901234567890.5,\"x\":null}"))
	f.Fuzz(checkAgainstTwin)
}

func BenchmarkDecode(b *testing.B) {
	payload := readings(100_000, func() string { return fmt.Sprintf("%.4f", rand.NormFloat64()) })
	for name, decode := range map[string]func() error{
		"scanner":       func() error { _, err := Decode(payload, models.Spec{}); return err },
		"encoding-json": func() error { _, err := readingsByStandardLibrary(payload); return err },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(payload)))
			for b.Loop() {
				if err := decode(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
