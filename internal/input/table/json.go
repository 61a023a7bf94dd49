package table

import (
	"encoding/json"
	"io"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// objects is the syntax of JSON objects, in arrays or one after another.
type objects struct{}

const jsonSpace = " \t\n"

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

func (objects) next(c *cursor, rec *record) error {
	for {
		c.skip(len(c.text) - len(strings.TrimLeft(c.text, jsonSpace+",")))
		switch {
		case c.text == "" && !c.eof:
			return errShort
		case c.text == "" && c.inArray:
			return models.Invalidf("line %d: the JSON array is never closed", c.line)
		case c.text == "":
			return io.EOF
		case c.text[0] == '[' && !c.inArray, c.text[0] == ']' && c.inArray:
			c.inArray = !c.inArray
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
			return readObject(c, rec)
		}
	}
}

func readObject(c *cursor, rec *record) error {
	*rec = record{line: c.line, cells: rec.cells[:0], keys: rec.keys[:0]}
	s := strings.TrimLeft(c.text[1:], jsonSpace)
	fail := func(want string) error {
		if s == "" && !c.eof {
			return errShort
		} else if s == "" {
			return models.Invalidf("line %d: the JSON object is never closed", c.line)
		}
		line := c.line + strings.Count(c.text[:len(c.text)-len(s)], "\n")
		return models.Invalidf("line %d: bad JSON: expected %s, found %.20q", line, want, s)
	}
	var key, cell string
	var ok bool
	for !strings.HasPrefix(s, "}") {
		if !strings.HasPrefix(s, `"`) {
			return fail("a key in double quotes")
		}
		key, s, ok = cutValue(s)
		if !ok {
			return fail("a key")
		}
		s, ok = strings.CutPrefix(s, ":")
		if !ok {
			return fail("a colon")
		}
		cell, s, ok = cutValue(strings.TrimLeft(s, jsonSpace))
		if !ok {
			return fail("a value")
		}
		rec.keys, rec.cells = append(rec.keys, key), append(rec.cells, cell)
		s, ok = strings.CutPrefix(s, ",")
		if !ok && !strings.HasPrefix(s, "}") {
			return fail("a comma or a closing brace")
		}
		s = strings.TrimLeft(s, jsonSpace)
	}
	c.skip(len(c.text) - len(s) + 1)
	return nil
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
	return strings.TrimSpace(cell), strings.TrimLeft(s[n:], jsonSpace), true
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
