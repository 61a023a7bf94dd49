package cli

import "io"

// Cell makes users' text safe as a CSV field on its way to w.
func Cell(w io.Writer, text string) string {
	if IsTerminal(w) {
		return Escape(text)
	}
	return spreadsheetText(text)
}
