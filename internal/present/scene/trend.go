package scene

import (
	"cmp"
	"slices"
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
				t.Lines = append(t.Lines, newLine(strings.TrimSpace(rows[0].Series+" "+column), rows[:end], c))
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
