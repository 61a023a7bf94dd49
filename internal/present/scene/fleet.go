package scene

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// OfFleet places sensors by what they remember, in their own units: at their position,
// or in the two columns in which their groups differ most.
func OfFleet(m *models.Model, r *models.Readings) *Scene {
	rows := join(m, r)
	if len(rows) == 0 {
		return &Scene{}
	}
	means := columnMeans(rows)
	names := r.Position
	if len(names) == 0 {
		names = tellingColumns(m.Columns, rows, means)
	}
	for i, row := range rows {
		if slices.ContainsFunc(row.values, math.IsNaN) {
			rows[i].values = filled(row.values, means[row.Cluster], means[0])
		}
	}
	p := place(m, r, rows, names, true)
	p.Fleet = true
	for i, row := range rows {
		if row.Reading != nil && len(row.Missing) > 0 {
			if p.Missing == nil {
				p.Missing = map[int][]string{}
			}
			p.Missing[i] = row.Missing
		}
	}
	return &Scene{Points: p}
}

// columnMeans returns the means of each cluster, by its id, and those of all rows under 0.
// A column without any value has NaN.
func columnMeans(rows []joined) map[int][]float64 {
	width := len(rows[0].values)
	means, counts := map[int][]float64{}, map[int][]float64{}
	for _, row := range rows {
		for _, id := range []int{0, row.Cluster} {
			if means[id] == nil {
				means[id], counts[id] = make([]float64, width), make([]float64, width)
			}
			for c, v := range row.values {
				if !math.IsNaN(v) {
					means[id][c] += v
					counts[id][c]++
				}
			}
		}
	}
	for id, mean := range means {
		for c := range mean {
			mean[c] /= counts[id][c]
		}
	}
	return means
}

// filled draws a sensor that lacks a column at its group's mean, or else at the fleet's.
func filled(values, group, fleet []float64) []float64 {
	values = slices.Clone(values)
	for c := range values {
		for _, standIn := range []float64{group[c], fleet[c], 0} {
			if math.IsNaN(values[c]) {
				values[c] = standIn
			}
		}
	}
	return values
}

// tellingColumns returns the two in which most of the variance lies between groups, in their
// order. A column counts for as many sensors as have it.
func tellingColumns(columns []string, rows []joined, means map[int][]float64) []string {
	if len(columns) <= 2 {
		return columns
	}
	order, share := make([]int, len(columns)), make([]float64, len(columns))
	for c := range columns {
		var between, total, present float64
		for _, row := range rows {
			if own, group := row.values[c]-means[0][c], means[row.Cluster][c]-means[0][c]; !math.IsNaN(own) {
				between += group * group
				total += own * own
				present++
			}
		}
		order[c], share[c] = c, present*between/total
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(share[b], share[a]) })
	return []string{columns[min(order[0], order[1])], columns[max(order[0], order[1])]}
}
