package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

const (
	// No real row is this long or this wide, so a quote left open fails early.
	maxRecord  = 16 << 20
	maxColumns = 1 << 16
	// A pipe's line that was cut off inside a quote holds up no more lines than this.
	maxQuotedLines = 20
	// firstSample and maxSample bound the text that is studied before the first row
	// is given out.
	firstSample = 256 << 10
	maxSample   = 128 << 20
	// samplePatience is how long a pipe may keep that study waiting.
	samplePatience = 300 * time.Millisecond
)

// A sheet gives the rows of a table as cells under columns, whatever its syntax.
type sheet struct {
	src        *source
	syntax     syntax
	at         cursor
	columns    []column
	header     []string       // as written; nil if there is none
	width      int            // of a line, where cells come without keys
	keys       map[string]int // where they come with keys: the column of each
	pivot      *pivot
	hasMetrics bool // some key has the trait metric
	sentinels  *delta.Sentinels
	notes      []string
	faults     []string

	rec                record
	cells, spreadCells []string
}

// grows reports whether columns may first appear in any line.
func (s *sheet) grows() bool { return s.keys != nil || s.pivot != nil }

func (s *sheet) isFlux() bool {
	_, ok := s.syntax.(fluxTables)
	return ok
}

// delimiter returns 0 for a syntax that has none.
func (s *sheet) delimiter() delimiter {
	if flux, ok := s.syntax.(fluxTables); ok {
		return flux.delimiter
	}
	d, _ := s.syntax.(delimiter)
	return d
}

// openSheet finds the syntax and the header.
func openSheet(src *source, asked []string, json *objects) (*sheet, error) {
	s := &sheet{src: src, at: cursor{line: 1}}
	for size := 1; ; size = len(s.at.text) + 1 {
		if _, err := s.fill(size, nil); err != nil {
			return nil, err
		}
		if _, err := s.fill(max(firstSample, 2*size), new(samplePatience)); err != nil {
			return nil, err
		}
		s.at.text = strings.TrimPrefix(s.at.text, byteOrderMark)
		if strings.Contains(s.at.text[:min(len(s.at.text), 1024)], "\x00") {
			return nil, models.Invalidf("this is not a text table; save it as CSV or JSON")
		}
		if isJSON(s.at.text) {
			s.syntax, s.keys = json, map[string]int{}
			return s, nil
		}
		if isLineProtocol(s.at) {
			s.syntax, s.keys = points{}, map[string]int{}
			return s, nil
		}
		d := findDelimiter(s.at)
		recs := top(s.at, d)
		if !json.flat && isFlux(recs) {
			s.syntax, s.keys = fluxTables{d}, map[string]int{}
			return s, nil
		}
		settled := slices.ContainsFunc(recs, func(r record) bool { return hasNumber(r.cells) }) || len(recs) > 1 && namesAKey(recs[0].cells, asked)
		if settled || s.at.eof || len(recs) == topRecords || len(s.at.text) > maxRecord {
			s.syntax = d
			return s, s.readHeader(recs, asked, !json.flat)
		}
	}
}

// readHeader moves to the first row. Only if it may guess does it pass over a logger's
// preamble and rows of units.
func (s *sheet) readHeader(recs []record, asked []string, guessing bool) error {
	start := 0
	if guessing {
		start = preamble(recs)
	}
	names, skip := findHeader(recs[start:], asked)
	skip += start
	units := 0
	if names != nil && guessing {
		units = unitRows(names, recs[skip:])
	}
	for _, rec := range recs[skip:][:units] {
		s.notes = append(s.notes, fmt.Sprintf("passed over line %d, which describes the columns", rec.line))
	}
	for range skip + units {
		if err := s.syntax.next(&s.at, &s.rec); err != nil {
			return err
		}
	}
	width := len(names)
	if names == nil {
		width, _ = usualWidth(recs[skip:])
		if width > 0 {
			s.notes = append(s.notes, "found no header, so the columns are named c1, c2 and so on")
		}
	} else {
		skip--
	}
	if skip > 0 {
		s.notes = append(s.notes, fmt.Sprintf("passed over the text above the table, up to line %d", recs[skip-1].line))
	}
	if width > maxColumns {
		return models.Invalidf("more than %d columns", maxColumns)
	}
	s.header, s.width, s.columns = names, width, make([]column, width)
	for i := range s.columns {
		if names != nil && names[i] != "" {
			s.columns[i].name = toUTF8(names[i])
		} else {
			s.columns[i] = column{name: fmt.Sprint("c", i+1), unnamed: true}
		}
	}
	// An InfluxDB query that was saved again still numbers its tables.
	if i := s.find("table"); guessing && i >= 0 && s.find("result") >= 0 && s.find("_time") >= 0 {
		s.columns[i].traits |= spent
	}
	return nil
}

func (s *sheet) fill(size int, patience *time.Duration) (bool, error) {
	s.src.text = s.at.text
	ok, err := s.src.fill(size, patience)
	s.at.text, s.at.eof = s.src.text, s.src.eof
	return ok, err
}

// next is scan at the sheet's own place, reading on as needed. It returns
// errShort if patience runs out.
func (s *sheet) next(patience *time.Duration) ([]string, error) {
	for {
		cells, err := s.scan(&s.at)
		if err == nil || !errors.Is(err, errShort) {
			return cells, err
		}
		if _, quoted := s.syntax.(delimiter); quoted && s.src.live && strings.Count(s.at.text, "\n") > maxQuotedLines {
			err := lineError{models.Invalidf("line %d: a quote is opened and never closed", s.at.line)}
			s.at.skip(strings.IndexByte(s.at.text, '\n') + 1)
			return nil, err
		}
		if len(s.at.text) > maxRecord {
			return nil, models.Invalidf("line %d: a row is longer than %d MiB; is a quote left open?", s.at.line, maxRecord>>20)
		}
		if ok, err := s.fill(len(s.at.text)+1, patience); err != nil {
			return nil, err
		} else if !ok {
			return nil, errShort
		}
	}
}

// A lineError is the fault of one line, after which reading can go on.
type lineError struct{ error }

func (e lineError) Unwrap() error { return e.error }

// passOver reports whether err costs a live table only one line, and lists it if so.
func (s *sheet) passOver(err error) bool {
	if err == nil || !s.src.live {
		return false
	}
	_, ok := errors.AsType[lineError](err)
	if ok {
		s.faults = append(s.faults, "passed over "+err.Error())
	}
	return ok
}

// scan returns the next row at c, valid until the next call. A new JSON key
// adds a column. A row of a CSV may be short.
func (s *sheet) scan(c *cursor) ([]string, error) {
	cells, err := s.line(c)
	if err != nil {
		return nil, err
	}
	if s.sentinels != nil && s.sentinels.Words != nil {
		for i, cell := range cells {
			if s.sentinels.HasWord(cell) {
				cells[i] = ""
			}
		}
	}
	if s.pivot == nil {
		return cells, nil
	}
	if s.keys == nil && s.isShort(cells) {
		return nil, lineError{s.ragged(cells)}
	}
	cells, err = s.spread(cells)
	if err != nil {
		return nil, lineError{err}
	}
	return cells, nil
}

func (s *sheet) line(c *cursor) ([]string, error) {
	for {
		if err := s.syntax.next(c, &s.rec); err != nil {
			return nil, s.recover(c, err)
		}
		if s.keys != nil {
			cells, err := s.alignKeys()
			if err != nil {
				return nil, lineError{err}
			}
			return cells, nil
		}
		cells := s.rec.cells
		if isComment(s.rec) || slices.Equal(cells, s.header) && !hasNumber(cells) || len(cells) == 1 && cells[0] == "\x1a" {
			continue // a header comes again in joined files, and DOS ends a file with Ctrl-Z
		}
		if len(cells) > s.width && len(trimRight(cells)) > s.width {
			return nil, lineError{s.ragged(cells)}
		}
		return cells[:min(len(cells), s.width)], nil
	}
}

// recover moves the cursor of a live table past the line on which its syntax failed.
func (s *sheet) recover(c *cursor, err error) error {
	if !s.src.live || !errors.Is(err, models.ErrInvalid) || c.text == "" {
		return err
	}
	line, _, whole := strings.Cut(c.text, "\n")
	if !whole && !c.eof {
		return errShort
	}
	c.skip(min(len(line)+1, len(c.text)))
	return lineError{err}
}

func (s *sheet) isShort(cells []string) bool {
	return len(cells) < s.width && (s.header == nil || len(cells) < len(trimRight(s.header)))
}

func (s *sheet) ragged(cells []string) error {
	return models.Invalidf("line %d: expected %d cells, found %d", s.rec.line, s.width, len(cells))
}

// alignKeys puts the values of a JSON object under their columns.
func (s *sheet) alignKeys() ([]string, error) {
	clear(s.cells)
	for i, key := range s.rec.keys {
		j, ok := s.keys[key]
		if !ok {
			j = len(s.columns)
			if j == maxColumns {
				return nil, models.Invalidf("line %d: more than %d keys", s.rec.line, maxColumns)
			}
			s.keys[strings.Clone(key)] = j
			c := column{name: toUTF8(key), traits: s.rec.traits[i]}
			if c.traits&nested != 0 && strings.HasPrefix(key, "tags.") { // as Telegraf writes them
				c.traits |= tag
			}
			s.columns, s.hasMetrics = append(s.columns, c), s.hasMetrics || c.traits&metric != 0
			s.cells = append(s.cells, make([]string, len(s.columns)-len(s.cells))...)
		}
		if s.cells[j] != "" {
			return nil, models.Invalidf("line %d: key %.60q is given twice", s.rec.line, key)
		}
		s.cells[j] = s.rec.cells[i]
	}
	return s.cells, nil
}

// study shows visit the rows ahead without consuming them. It waits for them until
// it has enough, and looks further for as long as unsettled asks. A fault ends it:
// next will meet that in turn.
func (s *sheet) study(visit func(cells []string) error, enough, unsettled func() bool) error {
	c, patience := s.at, samplePatience
	for faults := 0; ; {
		cells, err := s.scan(&c)
		if err == nil {
			if err := visit(cells); err != nil {
				return err
			}
			continue
		}
		if _, ok := errors.AsType[lineError](err); ok && s.src.live && (faults < patientRows || enough()) {
			faults++
			continue
		}
		seen := enough()
		have := len(s.at.text)
		if !seen && !errors.Is(err, errShort) && !errors.Is(err, io.EOF) {
			return err
		}
		if !errors.Is(err, errShort) || have >= maxSample || seen && (patience <= 0 || !unsettled()) {
			return nil
		}
		size, wait := min(4*have, maxSample), &patience
		if !seen {
			size, wait = have+1, nil
		}
		if ok, err := s.fill(max(size, have+1), wait); err != nil {
			return err
		} else if !ok {
			patience = 0
		}
		c.text, c.eof = s.at.text[have-len(c.text):], s.at.eof
	}
}

// blame returns the error for a bad cell of the current row.
func (s *sheet) blame(col int, format string, args ...any) error {
	return models.Invalidf("line %d, column %q: %s", s.rec.line, s.columns[col].name, fmt.Sprintf(format, args...))
}

// find returns the column of that name, in any letter case, or −1.
func (s *sheet) find(name string) int {
	if i := slices.IndexFunc(s.columns, func(c column) bool { return c.name == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(s.columns, func(c column) bool { return strings.EqualFold(c.name, name) })
}
