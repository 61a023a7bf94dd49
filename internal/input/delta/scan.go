package delta

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"
)

// A scanner walks over JSON text without allocating.
type scanner struct {
	src []byte
	pos int
}

// A kind is a JSON value's type, as an error names it.
type kind uint8

const (
	kindNumber kind = iota
	kindText
	kindNull
	kindBool
	kindNested
)

func (k kind) String() string {
	return [...]string{"a number", "text", "null", "true or false", "a nested value"}[k]
}

// A token is one value. Text holds a string's content or a number's spelling.
type token struct {
	kind   kind
	text   []byte
	number float64
}

// peek skips white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.pos < len(s.src); s.pos++ {
		if c := s.src[s.pos]; c > ' ' || (c != ' ' && c != '\n' && c != '\r' && c != '\t') {
			return c
		}
	}
	return 0
}

// take consumes c if it comes next.
func (s *scanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.pos++
	return true
}

func (s *scanner) done() bool { return s.peek() == 0 && s.pos == len(s.src) }

func (s *scanner) expected(what string) error {
	if s.pos >= len(s.src) {
		return fmt.Errorf("not valid JSON: the message ends where %s should be", what)
	}
	return fmt.Errorf("not valid JSON: expected %s at byte %d, found %q", what, s.pos+1, s.src[s.pos:min(s.pos+12, len(s.src))])
}

// value reads the next value into t, depth levels below a reading.
func (s *scanner) value(t *token, depth int) (err error) {
	switch c := s.peek(); c {
	case '"':
		t.kind = kindText
		t.text, err = s.text()
		return err
	case '{', '[':
		t.kind = kindNested
		return s.nested(c, depth+1)
	case 'n':
		t.kind = kindNull
		return s.word("null")
	case 't':
		t.kind = kindBool
		return s.word("true")
	case 'f':
		t.kind = kindBool
		return s.word("false")
	default:
		return s.number(t)
	}
}

func (s *scanner) word(w string) error {
	if end := s.pos + len(w); end <= len(s.src) && string(s.src[s.pos:end]) == w {
		s.pos = end
		return nil
	}
	return s.expected("a value")
}

// nested passes over the object or array that open begins.
func (s *scanner) nested(open byte, depth int) error {
	if depth > MaxDepth {
		return fmt.Errorf("nested more than %d levels deep", MaxDepth)
	}
	s.pos++
	end := open + 2 // true of both [] and {}
	if s.take(end) {
		return nil
	}
	for {
		if open == '{' {
			if _, err := s.key(); err != nil {
				return err
			}
		}
		var t token
		if err := s.value(&t, depth); err != nil {
			return err
		}
		if s.take(end) {
			return nil
		}
		if !s.take(',') {
			return s.expected("a comma or " + string(end))
		}
	}
}

// key reads a name and its colon.
func (s *scanner) key() ([]byte, error) {
	if s.peek() != '"' {
		return nil, s.expected("a key in double quotes")
	}
	name, err := s.text()
	if err == nil && !s.take(':') {
		err = s.expected("a colon")
	}
	return name, err
}

// text reads a string. Only one with escapes is copied.
func (s *scanner) text() ([]byte, error) {
	src, start := s.src, s.pos
	var escaped bool
	var bits byte
	for i := start + 1; i < len(src); i++ {
		c := src[i]
		bits |= c
		switch {
		case c == '"':
			s.pos = i + 1
			if bits >= utf8.RuneSelf && !utf8.Valid(src[start:i]) {
				return nil, fmt.Errorf("the text at byte %d is not UTF-8", start+1)
			}
			if !escaped {
				return src[start+1 : i], nil
			}
			var out string
			if err := json.Unmarshal(src[start:i+1], &out); err != nil {
				return nil, fmt.Errorf("not valid JSON: the text at byte %d: %w", start+1, err)
			}
			return []byte(out), nil
		case c == '\\':
			escaped = true
			i++
		case c < ' ':
			s.pos = i
			return nil, s.expected("a closing quote")
		}
	}
	s.pos = len(src)
	return nil, s.expected("a closing quote")
}

// digits adds the run of digits at src[i:] to the end of m.
func digits(src []byte, i int, m uint64) (int, uint64) {
	for ; i < len(src) && src[i]-'0' <= 9; i++ {
		m = m*10 + uint64(src[i]-'0')
	}
	return i, m
}

// number reads a number. Up to 15 digits and a power of ten are both exact in a
// float64, so their quotient is correctly rounded; strconv takes the rest.
func (s *scanner) number(t *token) error {
	src, first, sign := s.src, s.pos, 1.0
	if first < len(src) && src[first] == '-' {
		first, sign = first+1, -1
	}
	i, m := digits(src, first, 0)
	whole, decimals := i-first, 0
	if whole == 0 && i < len(src) && (src[i] == 'N' || src[i] == 'I') {
		return errors.New("NaN and infinities are refused: send null for a missing value")
	}
	if whole == 0 || (whole > 1 && src[first] == '0') {
		return s.expected("a value")
	}
	if i < len(src) && src[i] == '.' {
		point := i + 1
		i, m = digits(src, point, m)
		decimals = i - point
		if decimals == 0 {
			return s.expected("digits after the point")
		}
	}
	exact := whole+decimals <= 15
	if i < len(src) && src[i]|0x20 == 'e' {
		exponent := i + 1
		if exponent < len(src) && (src[exponent] == '+' || src[exponent] == '-') {
			exponent++
		}
		i, _ = digits(src, exponent, 0)
		if i == exponent {
			return s.expected("digits in the exponent")
		}
		exact = false
	}
	t.kind, t.text = kindNumber, src[s.pos:i]
	s.pos = i
	if exact {
		t.number = sign * (float64(m) / math.Pow10(decimals))
	} else {
		// The only error left is overflow, whose infinity the caller refuses.
		t.number, _ = strconv.ParseFloat(string(t.text), 64)
	}
	return nil
}
