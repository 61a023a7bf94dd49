package table

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// errShort says that the text ends before the next record does.
var errShort = errors.New("more text needed")

// A cursor is a place in a text. Copying it saves the place.
type cursor struct {
	text string // what is left
	eof  bool   // nothing follows text
	line int    // where text starts, from 1

	arrays        int      // JSON arrays that are open
	listed        []record // of the last JSON object, and not yet given out
	pack          senMLPack
	header, types []string // of the present table of an InfluxDB query
}

func (c *cursor) skip(n int) {
	c.line += strings.Count(c.text[:n], "\n")
	c.text = c.text[n:]
}

// A record is a line of a table, or a JSON object.
type record struct {
	line  int
	cells []string // trimmed
	// Where each cell comes with its name, as in JSON:
	keys   []string
	traits []trait
}

func (r *record) reset(line int) {
	*r = record{line: line, cells: r.cells[:0], keys: r.keys[:0], traits: r.traits[:0]}
}

func (r *record) add(key, cell string, t trait) {
	r.keys, r.cells, r.traits = append(r.keys, key), append(r.cells, cell), append(r.traits, t)
}

func (r *record) extend(other *record) {
	r.keys, r.cells, r.traits = append(r.keys, other.keys...), append(r.cells, other.cells...), append(r.traits, other.traits...)
}

func (r *record) get(key string) string { return cellAt(r.cells, slices.Index(r.keys, key)) }

// A syntax cuts text into records.
type syntax interface {
	// next reads the next record that is not blank into rec and moves c past
	// it. It returns io.EOF at the end, and errShort if c needs more text.
	next(c *cursor, rec *record) error
}

// A delimiter is the syntax of CSV and its kin. A space stands for any run of
// blanks. It is written out here because encoding/csv can neither stop at the
// end of what a pipe has brought nor split on such runs.
type delimiter byte

// noDelimiter reads a table of one column.
const noDelimiter delimiter = '\n'

func (d delimiter) next(c *cursor, rec *record) error {
	for {
		if c.text == "" && c.eof {
			return io.EOF
		}
		rec.line = c.line
		n, err := d.split(c, rec)
		if err != nil {
			return err
		}
		c.skip(n)
		if len(trimRight(rec.cells)) > 0 {
			return nil
		}
	}
}

// split reads one record, and returns its length in bytes.
func (d delimiter) split(c *cursor, rec *record) (int, error) {
	s := c.text
	rec.cells = rec.cells[:0]
	i := 0
	if strings.HasPrefix(s, byteOrderMark) { // on any line: files get joined
		i = len(byteOrderMark)
	}
	for ; ; i++ {
		for i < len(s) && (s[i] == ' ' || s[i] == '\t' && d != '\t') {
			i++
		}
		start := i
		quoted := i < len(s) && s[i] == '"'
		if quoted {
			i = closingQuote(s, i)
			if i < 0 && c.eof {
				return 0, models.Invalidf("line %d: a quote is opened and never closed", c.line)
			} else if i < 0 {
				return 0, errShort
			}
		}
		for i < len(s) && s[i] != byte(d) && s[i] != '\n' && (d != ' ' || s[i] != '\t') {
			i++
		}
		if i == len(s) && !c.eof {
			return 0, errShort
		}
		cell := strings.TrimSpace(s[start:i])
		if quoted && cell[len(cell)-1] == '"' {
			cell = strings.TrimSpace(strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`))
		}
		if d != ' ' || i > start {
			rec.cells = append(rec.cells, cell)
		}
		if i == len(s) || s[i] == '\n' {
			return min(i+1, len(s)), nil
		}
	}
}

const byteOrderMark = "\ufeff"

// closingQuote returns the index of the quote that closes s[open], or −1.
func closingQuote(s string, open int) int {
	for i := open + 1; i < len(s); i++ {
		if s[i] == '"' {
			if i+1 == len(s) || s[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}

func trimRight(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
