package describe

import (
	"math"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// A summary fits a terminal of about 24 lines and 100 characters.
const (
	summaryLines   = 10
	summaryColumns = 6
)

const everyRow = "Add --csv or --json for every row."

// generic describes any model by its rows and their x.
type generic struct{}

func (generic) brief(c Counts) string { return text.Count(c.Rows*c.Columns, "fitted value") }

func (generic) contents(c Counts) string { return text.Count(c.Rows, "row") }

func (generic) parts(m *models.Model) (string, int) { return "rows", len(m.Rows) }

func (generic) advice() string {
	return "To change that, set --lambda: a larger λ gives a simpler model."
}

func (generic) events() sentences { return nil }

func (generic) summary(t *text.Table, m *models.Model) {
	if len(m.Rows) > 0 {
		t.Row()
		t.Row("COLUMN", "LOWEST", "HIGHEST")
		for c, name := range first(m.XNames(), min(summaryColumns, len(m.Rows[0].X))) {
			low, high := math.Inf(1), math.Inf(-1)
			for _, row := range m.Rows {
				low, high = min(low, row.X[c]), max(high, row.X[c])
			}
			t.Text(name)
			t.Numbers(low, high)
			t.Row()
		}
	}
	t.Paragraph(everyRow)
}

func (generic) csv(t *text.Table, m *models.Model) {
	t.Text("id")
	t.Row(m.XNames()...)
	for _, row := range m.Rows {
		t.Text(row.ID)
		t.Numbers(row.X...)
		t.Row()
	}
}

func (generic) scene(m *models.Model, r *models.Readings) *scene.Scene {
	if m.Frame != nil {
		return scene.OfFrame(m, r)
	}
	return scene.OfPoints(m, r)
}

func first[T any](items []T, n int) []T { return items[:min(len(items), n)] }
