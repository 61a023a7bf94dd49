package cli

import "io"

// Cell makes users' text safe as a CSV field on its way to w.
func Cell(w io.Writer, text string) string { return cellText(IsTerminal(w))(text) }

// cellText returns what makes users' text safe on a terminal, or else in a spreadsheet.
func cellText(terminal bool) func(string) string {
	if terminal {
		return Escape
	}
	return spreadsheetText
}
