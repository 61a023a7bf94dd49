package table

import (
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fusestream/fusestream/models"
)

// measurementKey is the column of an Influx measurement's name.
const measurementKey = "_measurement"

// points is the syntax of Influx line protocol: measurement,tag=a field=1,other=2i 1773475200000000000
type points struct{}

// isLineProtocol reports whether the first lines at c are points.
func isLineProtocol(c cursor) bool {
	const enough = 3
	var rec record
	for n := range enough {
		if err := (points{}).next(&c, &rec); err != nil {
			// A title such as "Sample rate=10" is a point too, but a bare one.
			return n > 1 || n == 1 && (err == io.EOF || len(rec.keys) > 2) //nolint:errorlint // next does not wrap it
		}
	}
	return true
}

func (points) next(c *cursor, rec *record) error {
	for {
		if c.text == "" && c.eof {
			return io.EOF
		}
		line, _, whole := strings.Cut(c.text, "\n")
		if !whole && !c.eof {
			return errShort
		}
		size := min(len(line)+1, len(c.text))
		line = strings.TrimSpace(strings.TrimPrefix(line, byteOrderMark))
		if line == "" || line[0] == '#' || strings.HasPrefix(line, "CREATE DATABASE ") { // as an export begins
			c.skip(size)
			continue
		}
		rec.reset(c.line)
		if want := readPoint(line, rec); want != "" {
			return models.Invalidf("line %d: bad line protocol: expected %s in %.60q", c.line, want, line)
		}
		c.skip(size)
		return nil
	}
}

// readPoint fills rec, or says what the line lacks.
func readPoint(s string, rec *record) (want string) {
	name, s := cutEscaped(s, ", ")
	rec.add(measurementKey, name, tag)
	for strings.HasPrefix(s, ",") && len(rec.keys) < maxColumns {
		var key, value string
		key, s = cutEscaped(s[1:], "=, ")
		if key == "" || !strings.HasPrefix(s, "=") {
			return "a tag such as host=a"
		}
		value, s = cutEscaped(s[1:], ", ")
		rec.add(key, value, tag)
	}
	s = strings.TrimLeft(s, " ")
	for more := true; more; s, more = strings.CutPrefix(s, ",") {
		var key, value string
		var ok bool
		key, s = cutEscaped(s, "=, ")
		if key == "" || !strings.HasPrefix(s, "=") || len(rec.keys) >= maxColumns {
			return "a field such as temp=21.5"
		}
		value, s, ok = cutField(s[1:])
		if !ok {
			return "a number, a truth value or quoted text after " + strconv.Quote(key)
		}
		rec.add(key, value, 0)
	}
	if s == "" {
		return ""
	}
	stamp, err := strconv.ParseInt(strings.TrimLeft(s, " "), 10, 64)
	if err != nil || s[0] != ' ' {
		return "a time stamp that is a whole number"
	}
	rec.add("time", epochTime(stamp).UTC().Format(time.RFC3339Nano), 0)
	return ""
}

// cutEscaped cuts s before the first of the stops that has no backslash before it.
func cutEscaped(s, stops string) (head, rest string) {
	var unescaped []byte
	from, i := 0, 0
	for ; i < len(s) && strings.IndexByte(stops, s[i]) < 0; i++ {
		if s[i] == '\\' && i+1 < len(s) && strings.IndexByte(`,= "\`, s[i+1]) >= 0 {
			unescaped = append(unescaped, s[from:i]...)
			i++
			from = i
		}
	}
	if from == 0 {
		return s[:i], s[i:]
	}
	return string(unescaped) + s[from:i], s[i:]
}

var truthValues = []string{"t", "true", "f", "false"}

func cutField(s string) (cell, rest string, ok bool) {
	if strings.HasPrefix(s, `"`) {
		cell, rest = cutEscaped(s[1:], `"`)
		rest, ok = strings.CutPrefix(rest, `"`)
		return strings.TrimSpace(cell), rest, ok
	}
	cell, rest = cutEscaped(s, ", ")
	if containsFold(truthValues, cell) {
		return cell, rest, true
	}
	if strings.HasSuffix(cell, "i") || strings.HasSuffix(cell, "u") {
		cell = cell[:len(cell)-1]
	}
	return cell, rest, cell != "" && kindOf(cell) != text
}

// epochTime reads a time since 1970 in seconds, ms, µs or ns. A line does not say
// which, but only one of them gives a date from 1973 to 5138.
func epochTime(stamp int64) time.Time {
	switch size := max(stamp, -stamp); {
	case size < 1e11:
		return time.Unix(stamp, 0)
	case size < 1e14:
		return time.UnixMilli(stamp)
	case size < 1e17:
		return time.UnixMicro(stamp)
	}
	return time.Unix(0, stamp)
}

// fluxTables is the syntax of the CSV that an InfluxDB query gives. Each of its tables
// has a header of its own, and may have other tags.
type fluxTables struct{ delimiter }

// fluxStart is the number of columns before the data: annotation, result and table.
const fluxStart = 3

func isFluxHeader(cells []string) bool {
	return len(cells) > fluxStart && cells[0] == "" && cells[1] == "result" && cells[2] == "table"
}

func isFlux(recs []record) bool {
	first := slices.IndexFunc(recs, func(r record) bool { return !isComment(r) })
	return first >= 0 && isFluxHeader(recs[first].cells)
}

func (f fluxTables) next(c *cursor, rec *record) error {
	var line record
	for {
		before := *c
		if err := f.delimiter.next(c, &line); err != nil {
			return err
		}
		switch {
		case line.cells[0] == "#datatype":
			c.types = slices.Clone(line.cells)
		case isComment(line):
		case isFluxHeader(line.cells):
			c.header = slices.Clone(trimRight(line.cells))
		case len(line.cells) < len(c.header) || len(trimRight(line.cells)) > len(c.header):
			err := models.Invalidf("line %d: expected %d cells, found %d", line.line, len(c.header), len(line.cells))
			*c = before
			return err
		default:
			rec.reset(line.line)
			fluxRecord(c, line.cells, rec)
			return nil
		}
	}
}

func fluxRecord(c *cursor, cells []string, rec *record) {
	long := slices.Contains(c.header, "_field")
	for i := fluxStart; i < len(c.header); i++ {
		switch name := c.header[i]; {
		case name == "_start" || name == "_stop" && slices.Contains(c.header, "_time"): // the query's range
		case name == "_stop":
			rec.add("_time", cells[i], 0)
		case name == "_time" || name == "_value" || name == "_field" || !long && cellAt(c.types, i) != "string":
			rec.add(name, cells[i], 0)
		default:
			rec.add(name, cells[i], tag)
		}
	}
}
