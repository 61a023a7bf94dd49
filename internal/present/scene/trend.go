package scene

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// maxLines is how many charts can be stacked and still be read.
const maxLines = 6

// A Trend is the first few series of a model, a line for each column.
type Trend struct {
	// Dated says that times are Unix seconds.
	Dated bool   `json:"dated"`
	Lines []Line `json:"lines"`
	More  int    `json:"more"` // the lines left out
}

// A Line is one column of one series, in order of time.
type Line struct {
	Name    string       `json:"name"`
	Time    models.Cells `json:"time"`
	Reading models.Cells `json:"reading"` // NaN in a gap
	Fit     models.Cells `json:"fit"`
	Knots   []int        `json:"knots"` // indices
	Changes []Change     `json:"changes,omitempty"`
}

// A Change is marked at a time, with its size in a few words: "+4.1" or "slope −2 an hour".
type Change struct {
	Time  float64 `json:"time"`
	Label string  `json:"label"`
}

// ChangeSize returns a change's size as people read it. A slope between dates is for the
// shortest span in which it comes to a tenth or more, and per names that: " an hour".
func ChangeSize(c models.Change, dated bool) (size float64, per string) {
	if c.Kind != models.ChangeSlope || !dated {
		return c.Size, ""
	}
	for _, span := range []struct {
		per     string
		seconds float64
	}{{" a second", 1}, {" a minute", 60}, {" an hour", 60 * 60}, {" a day", 24 * 60 * 60}} {
		size, per = c.Size*span.seconds, span.per
		if math.Abs(size) >= 0.1 {
			break
		}
	}
	return size, per
}

// Signed writes a size with its sign, to three digits, and with no exponent below a thousand million.
func Signed(size float64) string {
	size, _ = strconv.ParseFloat(strconv.FormatFloat(size, 'g', 3, 64), 64) // what was formatted parses
	return fmt.Sprintf("%+.9g", size)
}

func markChange(c models.Change, dated bool) Change {
	size, per := ChangeSize(c, dated)
	label := Signed(size) + per
	if c.Kind != models.ChangeLevel {
		label = c.Kind + " " + label
	}
	return Change{c.Time, label}
}

// OfSeries returns the lines of a model whose rows are readings in time.
func OfSeries(m *models.Model, r *models.Readings) *Scene {
	rows := join(m, r)
	if len(rows) == 0 {
		return &Scene{}
	}
	slices.SortStableFunc(rows, func(a, b joined) int { return cmp.Or(cmp.Compare(a.Series, b.Series), cmp.Compare(a.Time, b.Time)) })
	t := &Trend{Dated: strings.HasSuffix(rows[0].ID, "Z")}
	for len(rows) > 0 {
		end := slices.IndexFunc(rows, func(r joined) bool { return r.Series != rows[0].Series })
		if end < 0 {
			end = len(rows)
		}
		for c, column := range m.Columns {
			switch {
			case slices.Contains(rows[0].Missing, column):
			case len(t.Lines) == maxLines:
				t.More++
			default:
				line := newLine(strings.TrimSpace(rows[0].Series+" "+column), rows[:end], c)
				for _, change := range m.Changes {
					if change.Series == rows[0].Series && change.Column == column {
						line.Changes = append(line.Changes, markChange(change, t.Dated))
					}
				}
				t.Lines = append(t.Lines, line)
			}
		}
		rows = rows[end:]
	}
	return &Scene{Trend: t}
}

func newLine(name string, rows []joined, column int) Line {
	l := Line{Name: name, Knots: []int{}}
	for i, row := range rows {
		l.Time, l.Reading, l.Fit = append(l.Time, row.Time), append(l.Reading, row.values[column]), append(l.Fit, row.X[column])
		if row.Knot != nil && row.Knot[column] != 0 {
			l.Knots = append(l.Knots, i)
		}
	}
	roundToRange(l.Reading)
	roundToRange(l.Fit)
	return l
}
