package table

import (
	"encoding/json"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// objects is the syntax of JSON objects, in arrays or one after another. A nested
// value has a dotted name, and an array's values are named by their index.
type objects struct {
	flat   bool     // open only the nested values that are asked for
	asked  []string // the names that the user gave
	ignore []string
}

const (
	jsonSpace = " \t\n"
	// maxVector is the longest array of numbers that is taken for channels or axes.
	// A longer one is a waveform or a raw payload.
	maxVector = 4
	// maxValues bounds the memory for one object, whose values each get a whole name.
	maxValues = 1 << 19
)

// listNames are the keys under which tools list their readings.
var listNames = []string{"metrics", "feeds", "readings", "measurements", "records", "results", "rows", "items", "samples", "values", "data"}

func isJSON(text string) bool {
	for text = strings.TrimLeft(text, jsonSpace); isRemark(text); text = strings.TrimLeft(text, jsonSpace) {
		_, text, _ = strings.Cut(text, "\n")
	}
	if rest, ok := strings.CutPrefix(text, "["); ok {
		rest = strings.TrimLeft(rest, jsonSpace)
		return rest == "" || strings.ContainsAny(rest[:1], "{[]")
	}
	return strings.HasPrefix(text, "{")
}

func isRemark(text string) bool {
	return strings.HasPrefix(text, "#") || strings.HasPrefix(text, "//") || strings.HasPrefix(text, "```")
}

func (o *objects) next(c *cursor, rec *record) error {
	for {
		if len(c.listed) > 0 {
			rec.reset(c.listed[0].line)
			rec.extend(&c.listed[0])
			c.listed = c.listed[1:]
			return nil
		}
		c.skip(len(c.text) - len(strings.TrimLeft(c.text, jsonSpace+",")))
		switch {
		case c.text == "" && !c.eof:
			return errShort
		case c.text == "" && c.arrays > 0:
			return models.Invalidf("line %d: the JSON array is never closed", c.line)
		case c.text == "":
			return io.EOF
		case c.text[0] == '[' && c.arrays < 2: // Home Assistant's history has an array for each entity
			c.arrays, c.pack = c.arrays+1, senMLPack{}
			c.skip(1)
		case c.text[0] == ']' && c.arrays > 0:
			c.arrays--
			c.skip(1)
		case isRemark(c.text):
			line, _, whole := strings.Cut(c.text, "\n")
			if !whole && !c.eof {
				return errShort
			}
			c.skip(len(line))
		case c.text[0] != '{' && len(c.text) < len("```") && !c.eof:
			return errShort
		case c.text[0] != '{':
			return models.Invalidf(`line %d: expected a JSON object such as {"id": "a", "x": 1}, found %.20q`, c.line, c.text)
		default:
			if whole, err := o.read(c, rec); whole || err != nil {
				return err
			}
		}
	}
}

// read reads the object at c, and reports whether that is a record in itself.
func (o *objects) read(c *cursor, rec *record) (whole bool, err error) {
	rec.reset(c.line)
	p := objectParser{objects: o, at: c, s: c.text}
	if err := p.object(rec, "", 0); err != nil {
		return false, err
	}
	c.skip(len(c.text) - len(p.s))
	switch {
	case o.flat:
	case len(p.listed) > 0 && onlyWraps(rec):
		c.listed = inherit(p.listed, rec)
		return false, nil
	case c.arrays > 0 && (c.pack.begun || isSenML(rec)):
		return c.pack.resolve(rec)
	}
	return true, nil
}

// onlyWraps reports whether an object that lists readings has no measurement of its own.
func onlyWraps(outer *record) bool {
	for i, key := range outer.keys {
		name := delta.ParseName(key)
		if outer.traits[i]&nested == 0 && kindOf(outer.cells[i]) == number && !namesRow(name) && name.Counter() == delta.Never && key != "total" {
			return false
		}
	}
	return true
}

func namesRow(name delta.Name) bool { return name.DeviceRank() >= 0 || name.StampRank() >= 0 }

// inherit gives the listed readings the id and the time of the object around them.
func inherit(listed []record, outer *record) []record {
	const most = 8 // or a few bytes of each reading would stand for many cells
	taken := 0
	for i, key := range outer.keys {
		if outer.traits[i]&nested != 0 || !namesRow(delta.ParseName(key)) || taken == most {
			continue
		}
		taken++
		for k := range listed {
			if !slices.Contains(listed[k].keys, key) {
				listed[k].add(key, outer.cells[i], 0)
			}
		}
	}
	return listed
}

// An objectParser reads one outermost object.
type objectParser struct {
	*objects
	at     *cursor
	s      string // what is left
	listed []record
	values int // so far
}

func (p *objectParser) line() int {
	return p.at.line + strings.Count(p.at.text[:len(p.at.text)-len(p.s)], "\n")
}

func (p *objectParser) fail(want string) error {
	if p.s == "" && !p.at.eof {
		return errShort
	} else if p.s == "" {
		return models.Invalidf("line %d: the JSON object is never closed", p.at.line)
	}
	return models.Invalidf("line %d: bad JSON: expected %s, found %.20q", p.line(), want, p.s)
}

// take consumes b if it comes next, and the space after it.
func (p *objectParser) take(b byte) bool {
	if p.s == "" || p.s[0] != b {
		return false
	}
	p.s = trimSpace(p.s[1:])
	return true
}

func trimSpace(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\n' || s[0] == '\t') {
		s = s[1:]
	}
	return s
}

// object adds the values of an object to rec, with the prefix before their names.
func (p *objectParser) object(rec *record, prefix string, depth int) error {
	p.take('{')
	for !p.take('}') {
		if !strings.HasPrefix(p.s, `"`) {
			return p.fail("a key in double quotes")
		}
		key, rest, ok := cutValue(p.s)
		p.s = rest
		if !ok {
			return p.fail("a key")
		}
		if !p.take(':') {
			return p.fail("a colon")
		}
		if err := p.value(rec, prefix+key, prefix != "", depth); err != nil {
			return err
		}
		if !p.take(',') && !strings.HasPrefix(p.s, "}") {
			return p.fail("a comma or a closing brace")
		}
	}
	return nil
}

func (p *objectParser) value(rec *record, name string, inner bool, depth int) error {
	p.values++
	if p.values+len(p.listed) > maxValues {
		return models.Invalidf("line %d: a JSON object holds more than %d values; put each reading on a line of its own", p.at.line, maxValues)
	}
	if p.s != "" && (p.s[0] == '{' || p.s[0] == '[') && !containsFold(p.ignore, name) {
		if depth >= delta.MaxDepth {
			return models.Invalidf("line %d: nested more than %d levels deep", p.line(), delta.MaxDepth)
		}
		// Else a long name would be copied for each of many keys below it.
		open := len(name) < delta.MaxID && (p.asksBelow(name) || !p.flat && (p.s[0] == '{' || isVector(p.s)))
		switch {
		case open && p.s[0] == '{':
			return p.object(rec, name+".", depth+1)
		case open:
			return p.array(func(i int) error { return p.value(rec, name+"."+strconv.Itoa(i), true, depth+1) })
		case !p.flat && depth == 0 && p.s[0] == '[' && strings.HasPrefix(trimSpace(p.s[1:]), "{") && containsFold(listNames, name):
			rec.add(name, "[…]", 0)
			return p.list()
		}
	}
	cell, rest, ok := cutValue(p.s)
	p.s = rest
	if !ok {
		return p.fail("a value")
	}
	var t trait
	if inner {
		t = nested
	}
	rec.add(name, cell, t)
	return nil
}

func (o *objects) asksBelow(name string) bool {
	return slices.ContainsFunc(o.asked, func(asked string) bool {
		return len(asked) > len(name) && asked[len(name)] == '.' && strings.EqualFold(asked[:len(name)], name)
	})
}

// isVector reports whether s starts with a short array of numbers.
func isVector(s string) bool {
	end := strings.IndexAny(s[1:], `]["{`) + 1
	return end > 0 && s[end] == ']' && strings.Count(s[:end], ",") < maxVector
}

func (p *objectParser) array(item func(i int) error) error {
	p.take('[')
	for i := 0; !p.take(']'); i++ {
		if err := item(i); err != nil {
			return err
		}
		if !p.take(',') && !strings.HasPrefix(p.s, "]") {
			return p.fail("a comma or a closing bracket")
		}
	}
	return nil
}

// list reads an array of objects, each as a record of its own.
func (p *objectParser) list() error {
	line, from := p.line(), p.s
	return p.array(func(int) error {
		line, from = line+strings.Count(from[:len(from)-len(p.s)], "\n"), p.s
		rec := record{line: line}
		if !strings.HasPrefix(p.s, "{") || len(p.listed) > maxValues {
			return p.value(&rec, "", false, 1)
		}
		err := p.object(&rec, "", 1)
		p.listed = append(p.listed, rec)
		return err
	})
}

// cutValue returns the value that s starts with, as a cell, and what follows
// it. On failure rest is s, or empty if s ended too soon.
func cutValue(s string) (cell, rest string, ok bool) {
	n := valueLen(s)
	if n < 0 {
		return "", "", false
	}
	cell = s[:n]
	switch {
	case n == 0:
		return "", s, false
	case cell == "null":
		cell = ""
	case cell[0] == '"' && (n < 2 || cell[n-1] != '"'):
		return "", s, false
	case cell[0] == '"' && !strings.Contains(cell, `\`):
		cell = cell[1 : n-1]
	case cell[0] == '"':
		var unescaped string
		if json.Unmarshal([]byte(toUTF8(cell)), &unescaped) != nil {
			return "", s, false
		}
		cell = unescaped
	}
	return strings.TrimSpace(cell), trimSpace(s[n:]), true
}

// valueLen returns the length of the value that s starts with, or −1 if s ends
// first. A line end inside a string gives 0.
func valueLen(s string) int {
	depth, quoted := 0, false
	for i := 0; i < len(s); i++ {
		switch b := s[i]; {
		case quoted && b == '\\':
			i++
		case quoted && b == '\n':
			return 0
		case b == '"':
			quoted = !quoted
			if !quoted && depth == 0 {
				return i + 1
			}
		case quoted:
		case b == '{' || b == '[':
			depth++
		case depth > 0 && (b == '}' || b == ']'):
			depth--
		case depth == 0 && (b == ',' || b == '}' || b == ']' || b <= ' '):
			return i
		}
	}
	return -1
}
