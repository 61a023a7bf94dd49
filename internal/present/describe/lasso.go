package describe

import (
	"fmt"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// summaryRuns is twice summaryLines, since the coefficients are all that a lasso has.
const summaryRuns = 2 * summaryLines

// intercept names the constant term among the columns.
const intercept = "(intercept)"

// lasso describes one linear model for all rows.
type lasso struct{ generic }

func (lasso) brief(c Counts) string {
	return fmt.Sprintf("%d of %s in use", c.Nonzero, text.Count(c.Columns, "coefficient"))
}

func (k lasso) contents(c Counts) string {
	if c.model == nil {
		return k.brief(c)
	}
	return k.brief(c) + ", from " + text.Count(c.Rows, "row")
}

func (lasso) parts(m *models.Model) (string, int) { return "nonzero", CountsOf(m).Nonzero }

func (lasso) advice() string {
	return "A larger --lambda gives neighbouring columns equal coefficients, and a larger --l1 drops columns."
}

// summary gives a line to each run of equal coefficients other than 0.
func (lasso) summary(t *text.Table, m *models.Model) {
	t.Row()
	t.Row("COLUMNS", "COEFFICIENT")
	if m.Intercept != nil {
		coefficient(t, intercept, *m.Intercept)
	}
	var runs int
	var fused bool
	var unused []string
	for from, to := 0, 0; from < len(m.Coefficients); from = to {
		name, x := m.Columns[from], m.Coefficients[from]
		for to++; to < len(m.Coefficients) && m.Coefficients[to] == x; {
			to++
		}
		if x == 0 {
			unused = append(unused, m.Columns[from:to]...)
			continue
		}
		if to-from > 1 {
			fused = true
			name = fmt.Sprintf("%s to %s (%d)", name, m.Columns[to-1], to-from)
		}
		runs++
		if runs <= summaryRuns {
			coefficient(t, name, x)
		}
	}
	t.More(runs-summaryRuns, "more value")
	if fused {
		t.Paragraph("Columns on one line stand next to each other in the data, and share a coefficient.")
	}
	if len(unused) > 0 {
		t.Paragraph("Exactly 0: " + text.List(unused, summaryColumns) + ".")
	}
	t.Paragraph("Add --csv or --json for every coefficient.")
}

func (lasso) csv(t *text.Table, m *models.Model) {
	t.Row("column", "coefficient")
	for j, x := range m.Coefficients {
		coefficient(t, m.Columns[j], x)
	}
	if m.Intercept != nil {
		coefficient(t, intercept, *m.Intercept)
	}
}

func coefficient(t *text.Table, name string, x float64) {
	t.Text(name)
	t.Numbers(x)
	t.Row()
}

func (lasso) scene(m *models.Model, _ *models.Readings) *scene.Scene { return scene.OfCoefficients(m) }
