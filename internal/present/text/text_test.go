package text

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestEscape(t *testing.T) {
	for text, want := range map[string]string{
		`Molène "a\b" λ`:   `Molène "a\b" λ`,
		"\x1b[2J\n\t":      `\x1b[2J\n\t`,
		"\u202e\u009b\xff": `\u202e\u009b\xff`,
	} {
		if got := Escape(text); got != want {
			t.Errorf("Escape(%q) = %s", text, got)
		}
	}
}

func TestTablesKeepTextAsText(t *testing.T) {
	var out strings.Builder
	for want, table := range map[string]*Table{
		"=a\\tb  -7  0.333333\n\nand 2 rows\n":         NewTable(&out),
		"'=a\tb,-7,0.3333333333333333\n\nand 2 rows\n": NewCSV(&out, false),
		"=a\\tb,-7,0.3333333333333333\n\nand 2 rows\n": NewCSV(&out, true),
	} {
		out.Reset()
		table.Text("=a\tb", "-7")
		table.Numbers(1.0 / 3)
		table.Row()
		table.Row()
		table.More(0, "row")
		table.More(2, "row")
		if err := table.Flush(); err != nil || out.String() != want {
			t.Errorf("got %q, %v; want %q", &out, err, want)
		}
	}
}

func TestFlushReportsAnEarlierFailure(t *testing.T) {
	r, w := io.Pipe()
	_ = r.Close()
	for _, table := range []*Table{NewTable(w), NewCSV(w, false)} {
		table.Paragraph("lost")
		if err := table.Flush(); !errors.Is(err, io.ErrClosedPipe) {
			t.Error(err)
		}
	}
}
