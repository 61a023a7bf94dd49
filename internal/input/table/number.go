package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

var (
	errText      = errors.New("is not a number")
	errAmbiguous = errors.New("could hold a decimal mark or a thousands mark; write numbers with a decimal point and no grouping")
	errTooLarge  = fmt.Errorf("is too large: the limit is %g", models.MaxMagnitude)
)

// A notation is what a table has shown of how it writes numbers. It settles
// 1,234 and 1.234; any other number speaks for itself.
type notation struct {
	point, comma bool // seen as the decimal mark
	pointGroups  bool // a point seen between thousands
	semicolons   bool // the delimiter, which goes with decimal commas
	open         bool // a cell like 1,234 was seen
}

var (
	typography = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ")
	grouped    = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?|(?: \d{3})+(?:[.,]\d*)?)$`)
)

// readsBothWays reports whether s is like 1,234 or 1.234.
func readsBothWays(s string, mark byte) bool {
	if len(s) < 5 || s[len(s)-4] != mark {
		return false
	}
	s = strings.TrimLeft(s, "+-")
	return len(s) >= 5 && len(s) <= 7 && s[0] != '0' && strings.Trim(s, "0123456789") == string(mark)
}

// spell rewrites a cell as strconv reads numbers, and returns what the cell
// shows of the notation.
func (n notation) spell(s string) (string, notation, error) {
	if end := len(s) - 1; end > 0 && s[end] == '-' { // negatives as ledgers write them
		s = "-" + s[:end]
	} else if end > 1 && s[0] == '(' && s[end] == ')' {
		s = "-" + s[1:end]
	}
	plain := true
	for i := range len(s) {
		switch b := s[i]; {
		case b >= '0' && b <= '9', b == '.', b == '-', b == '+', b == 'e', b == 'E':
		case b == ',' || b == ' ' || b == '\'':
			plain = false
		case b >= 0x80:
			if ascii := typography.Replace(toUTF8(s)); ascii != s {
				return n.spell(strings.TrimSpace(ascii))
			}
			return "", notation{}, errText
		default:
			if word := strings.TrimLeft(s, "+-"); strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity") {
				return "", notation{}, errTooLarge
			}
			return "", notation{}, errText
		}
	}
	points := strings.Count(s, ".")
	switch {
	case readsBothWays(s, '.'):
		if !n.comma || n.point {
			return s, notation{}, nil
		} else if n.pointGroups {
			return strings.Replace(s, ".", "", 1), notation{}, nil
		}
		return "", notation{}, errAmbiguous
	case plain && points <= 1:
		return s, notation{point: points == 1}, nil
	case readsBothWays(s, ','):
		if !n.point && (n.comma || n.semicolons) {
			return strings.Replace(s, ",", ".", 1), notation{open: true}, nil
		} else if n.point && !n.comma && !n.semicolons {
			return strings.Replace(s, ",", "", 1), notation{open: true}, nil
		}
		return "", notation{open: true}, errAmbiguous
	}
	var shown notation
	s = strings.ReplaceAll(s, "'", " ")
	if len(s) > 4 && (points > 0 || strings.Count(s, ",") > 1 || strings.Contains(s, " ")) {
		if !grouped.MatchString(s) {
			return "", notation{}, errText
		}
		mark := s[strings.IndexAny(s, ",. ")]
		shown.pointGroups = mark == '.'
		s = strings.ReplaceAll(s, string(mark), "")
		shown.point = mark == ','
	}
	shown.point = shown.point || strings.Contains(s, ".")
	shown.comma = shown.pointGroups || strings.Contains(s, ",")
	return strings.Replace(s, ",", ".", 1), shown, nil
}

// read returns a cell's value, NaN if it is missing, and what it shows of the
// notation.
func (n notation) read(cell string) (float64, notation, error) {
	if cell == "" {
		return math.NaN(), notation{}, nil
	}
	if v, shown, ok := plainNumber(cell); ok && (!n.comma || n.point) {
		return v, shown, nil
	}
	return n.readSpelt(cell)
}

// plainNumber reads a cell such as -12.5. Up to 15 digits and a power of ten are both
// exact in a float64, so their quotient is correctly rounded.
func plainNumber(cell string) (v float64, shown notation, ok bool) {
	digits, negative := strings.CutPrefix(cell, "-")
	if digits == "" || len(digits) > 15 {
		return 0, shown, false
	}
	var m uint64
	point := -1
	for i := range len(digits) {
		switch b := digits[i]; {
		case b-'0' <= 9:
			m = 10*m + uint64(b-'0')
		case b == '.' && point < 0 && i > 0:
			point = i
		default:
			return 0, shown, false
		}
	}
	v = float64(m)
	if point >= 0 {
		decimals := len(digits) - 1 - point
		v /= math.Pow10(decimals)
		shown.point = decimals != 3 || point > 3 || digits[0] == '0' // 1.234 could be thousands
	}
	if negative {
		v = -v
	}
	return v, shown, true
}

// readSpelt is read for any cell that is not empty.
func (n notation) readSpelt(cell string) (float64, notation, error) {
	s, shown, err := n.spell(cell)
	if err == nil {
		var v float64
		v, err = strconv.ParseFloat(s, 64)
		switch {
		case math.Abs(v) > models.MaxMagnitude:
			return 0, shown, errTooLarge
		case err == nil:
			return v, shown, nil
		}
		shown, err = notation{}, errText
	}
	if delta.NoValue(cell) {
		return math.NaN(), notation{}, nil
	}
	return 0, shown, err
}

func (n *notation) learn(shown notation) {
	n.point = n.point || shown.point
	n.comma = n.comma || shown.comma
	n.pointGroups = n.pointGroups || shown.pointGroups
	n.open = n.open || shown.open
}

// unsettled reports whether more of the table is needed to read what was seen.
func (n notation) unsettled() bool { return n.open && !n.point && !n.comma }

// A kind is what a cell holds.
type kind uint8

const (
	missing kind = iota
	number       // though perhaps ambiguous or too large
	text
)

func kindFrom(v float64, err error) kind {
	switch {
	case err == nil && math.IsNaN(v):
		return missing
	case err == errText: //nolint:errorlint // it is never wrapped, and this runs for each cell of text
		return text
	default:
		return number
	}
}

func kindOf(cell string) kind {
	v, _, err := notation{}.read(cell)
	return kindFrom(v, err)
}
