// Package text writes counts, lists and tables, and keeps users' text from being
// obeyed by a terminal or a spreadsheet.
package text

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Escape spells out whatever in s a terminal would obey rather than show.
func Escape(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if strconv.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(s[:size])
		} else {
			quoted := strconv.Quote(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[size:]
	}
	return b.String()
}

// Note writes each note on a line of its own.
func Note(w io.Writer, notes ...string) {
	for _, note := range notes {
		fmt.Fprintln(w, "note:", Escape(note))
	}
}

// JSON writes v on one line.
func JSON(w io.Writer, v any) error {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	return enc.Encode(v)
}

// Count returns "1 row" or "2 rows".
func Count[N int | int64 | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// List joins the first few items, and counts the rest.
func List(items []string, few int) string {
	if len(items) > few {
		return fmt.Sprintf("%s and %d more", List(items[:few], few), len(items)-few)
	}
	separator := ", "
	if slices.ContainsFunc(items, func(s string) bool { return strings.Contains(s, ",") }) {
		separator = "; " // as between the blocks of a frame
	}
	return Escape(strings.Join(items, separator))
}
