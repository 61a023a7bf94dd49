package describe

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// fleetLines is how many groups a summary lists. Each takes two lines.
const fleetLines = 20

// fleet describes the groups of sensors that remember their readings.
type fleet struct{ clusters }

// IsFleet reports whether a model's rows are sensors with a half-life.
func IsFleet(h *models.Head) bool {
	return h.Task == models.TaskCluster && h.HalfLife > 0 && h.Frame == nil
}

func (fleet) brief(c Counts) string {
	if c.Outliers == 0 {
		return text.Count(c.Clusters, "group")
	}
	return text.Count(c.Clusters, "group") + " and " + text.Count(c.Outliers, "outlier")
}

func (k fleet) contents(c Counts) string { return text.Count(c.Rows, "sensor") + " in " + k.brief(c) }

func (fleet) summary(t *text.Table, m *models.Model) {
	members := membersOf(m)
	all := slices.SortedStableFunc(slices.Values(m.Clusters), func(a, b models.Cluster) int { return b.Size - a.Size })
	columns := first(m.Columns, summaryColumns)
	t.Row()
	t.Text("GROUP", "SIZE")
	t.Text(columns...)
	t.Row("SENSORS")
	for _, c := range first(all, fleetLines) {
		t.Text(strconv.Itoa(c.ID), strconv.Itoa(c.Size))
		for k, column := range columns {
			has := func(row *models.Row) bool { return row.Reading == nil || !slices.Contains(row.Missing, column) }
			if k >= len(c.Mean) || !slices.ContainsFunc(members[c.ID], has) {
				t.Text("-")
			} else {
				t.Numbers(c.Mean[k])
			}
		}
		t.Row(text.List(idsOf(members[c.ID]), summaryMembers))
	}
	t.More(len(all)-fleetLines, "smaller group")
	t.More(len(m.Columns)-summaryColumns, "more column")

	remembered := "The values are means of the readings, with a half-life of " + span(m.HalfLife, m.Dated)
	if m.Time != nil {
		remembered += ", up to " + Time(*m.Time, m.Dated)
	}
	t.Paragraph(remembered + ".")
	if len(all) > 1 {
		t.Row()
		for _, c := range first(all, fleetLines) {
			t.Row(fmt.Sprintf("Group %d: %s.", c.ID, Character(c)))
		}
	}
	listMissing(t, m)
	t.Paragraph(everyRow)
}

func (fleet) scene(m *models.Model, r *models.Readings) *scene.Scene {
	s := scene.OfFleet(m, r)
	if s.Points == nil || len(m.Clusters) < 2 {
		return s
	}
	clusters := make(map[int]models.Cluster, len(m.Clusters))
	for _, c := range m.Clusters {
		clusters[c.ID] = c
	}
	for i, centre := range first(s.Points.Centres, fleetLines) {
		s.Points.Centres[i].About = Character(clusters[centre.ID])
	}
	return s
}

// Character says what sets a group apart from its fleet.
func Character(c models.Cluster) string {
	return cmp.Or(Differences(c.Apart, "its", "the fleet's"), "it is typical of the fleet")
}

// listMissing names the sensors that lack columns, by what they lack.
func listMissing(t *text.Table, m *models.Model) {
	var lacked []string
	ids := map[string][]string{}
	for _, row := range m.Rows {
		if row.Reading == nil || len(row.Missing) == 0 {
			continue
		}
		columns := strings.Join(row.Missing, ", ")
		if ids[columns] == nil {
			lacked = append(lacked, columns)
		}
		ids[columns] = append(ids[columns], row.ID)
	}
	if len(lacked) > 0 {
		t.Paragraph("Placed by the columns that they have:")
	}
	for _, columns := range first(lacked, summaryLines) {
		t.Row(fmt.Sprintf("Without %s: %s.", columns, text.List(ids[columns], summaryMembers)))
	}
	t.More(len(lacked)-summaryLines, "more such line")
}

// csv gives each sensor its group's means, and not its x, which is relative to the fleet.
// A column that it lacks is empty, and named last.
func (fleet) csv(t *text.Table, m *models.Model) {
	means := make(map[int][]float64, len(m.Clusters))
	for _, c := range m.Clusters {
		means[c.ID] = c.Mean
	}
	t.Text("id", "cluster")
	t.Text(m.Columns...)
	t.Row("missing")
	for _, row := range m.Rows {
		t.Text(row.ID, strconv.Itoa(row.Cluster))
		var missing []string
		if row.Reading != nil {
			missing = row.Missing
		}
		for k, column := range m.Columns {
			if mean := means[row.Cluster]; k < len(mean) && !slices.Contains(missing, column) {
				t.Numbers(mean[k])
			} else {
				t.Text("")
			}
		}
		t.Row(strings.Join(missing, ";"))
	}
}
