package describe

import (
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// summaryMembers is how many ids fit at the end of a cluster's line.
const summaryMembers = 3

// clusters describes the clusters of a table's rows.
type clusters struct{ generic }

func (clusters) brief(c Counts) string {
	if c.Outliers == 0 {
		return text.Count(c.Clusters, "cluster")
	}
	return text.Count(c.Clusters, "cluster") + " and " + text.Count(c.Outliers, "outlier")
}

func (k clusters) contents(c Counts) string { return text.Count(c.Rows, "row") + " in " + k.brief(c) }

func (clusters) parts(m *models.Model) (string, int) { return "clusters", len(m.Clusters) }

func (clusters) advice() string {
	return "For another grouping, set --clusters, or --lambda: a larger λ gives fewer clusters."
}

func (clusters) summary(t *text.Table, m *models.Model) {
	listClusters(t, m)
	if len(m.Clusters) > 0 && m.Clusters[0].Mean != nil {
		t.Paragraph("Each line holds the mean of that cluster's readings.")
	}
	listOutliers(t, m)
	t.Paragraph(everyRow)
}

// listClusters gives a line to each of the largest clusters.
func listClusters(t *text.Table, m *models.Model) {
	members := membersOf(m)
	all := slices.DeleteFunc(slices.Clone(m.Clusters), func(c models.Cluster) bool { return c.Outlier })
	slices.SortStableFunc(all, func(a, b models.Cluster) int { return b.Size - a.Size })
	columns := first(m.XNames(), summaryColumns)

	t.Row()
	t.Text("CLUSTER", "SIZE")
	t.Text(columns...)
	t.Row("ROWS")
	for _, c := range first(all, summaryLines) {
		t.Text(strconv.Itoa(c.ID), strconv.Itoa(c.Size))
		values := c.Mean
		if len(values) < len(columns) { // a task that has no means
			values = c.Center
		}
		t.Numbers(values[:len(columns)]...)
		t.Row(text.List(idsOf(members[c.ID]), summaryMembers))
	}
	t.More(len(all)-summaryLines, "smaller cluster")
	t.More(len(m.XNames())-summaryColumns, "more column")
}

// membersOf returns the rows of each cluster, by its id.
func membersOf(m *models.Model) map[int][]*models.Row {
	members := map[int][]*models.Row{}
	for i, row := range m.Rows {
		members[row.Cluster] = append(members[row.Cluster], &m.Rows[i])
	}
	return members
}

func idsOf(rows []*models.Row) []string {
	ids := make([]string, len(rows))
	for i, row := range rows {
		ids[i] = row.ID
	}
	return ids
}

func listOutliers(t *text.Table, m *models.Model) {
	var ids []string
	for _, row := range m.Rows {
		if row.Outlier {
			ids = append(ids, row.ID)
		}
	}
	if len(ids) > 0 {
		t.Paragraph("Outliers, in groups too small to count as clusters: " + text.List(ids, summaryLines) + ".")
	}
}

func (clusters) csv(t *text.Table, m *models.Model) {
	t.Text("id")
	clusterHeader(t, m)
	t.Row()
	for _, row := range m.Rows {
		t.Text(row.ID)
		clusterCells(t, m, row)
		t.Row()
	}
}

// flagsOutliers says that the model tells stray rows from clusters.
func flagsOutliers(m *models.Model) bool { return m.Choice != nil && m.Choice.MinSize > 0 }

// clusterHeader names the cells of clusterCells. The outlier column comes last,
// so that the others keep their places whether or not λ was chosen.
func clusterHeader(t *text.Table, m *models.Model) {
	t.Text("cluster")
	t.Text(m.XNames()...)
	if flagsOutliers(m) {
		t.Text("outlier")
	}
}

func clusterCells(t *text.Table, m *models.Model, row models.Row) {
	t.Text(strconv.Itoa(row.Cluster))
	t.Numbers(row.X...)
	if flagsOutliers(m) {
		t.Text(strconv.FormatBool(row.Outlier))
	}
}
