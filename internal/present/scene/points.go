package scene

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fusestream/fusestream/models"
)

// Points are rows in a plane: at their position, their two features, or their
// first two principal components.
type Points struct {
	XLabel string       `json:"x_label"`
	YLabel string       `json:"y_label"`
	IDs    []string     `json:"ids"`
	X      models.Cells `json:"x"`
	Y      models.Cells `json:"y"`
	// Cluster is negated for an outlier, and 0 in a model without clusters.
	Cluster []int `json:"cluster"`
	// Level is the first column's fit, in a model without clusters.
	Level   models.Cells `json:"level,omitempty"`
	Centres []Centre     `json:"centres"`
	// Project places a model's x in the plane, if it lives in the space drawn. With
	// one column y means nothing.
	Project func(x []float64) (float64, float64) `json:"-"`
}

// A Centre marks a cluster that is no outlier.
type Centre struct {
	ID   int     `json:"id"`
	Size int     `json:"size"`
	X    float64 `json:"x"`
	Y    float64 `json:"y"`
}

// OfPoints places a model's rows in a plane.
func OfPoints(m *models.Model, r *models.Readings) *Scene {
	rows := join(m, r)
	if len(rows) == 0 {
		return &Scene{}
	}
	names := r.Position
	if len(names) == 0 {
		names = m.Columns
	} else if len(names) == 2 && strings.HasPrefix(strings.ToLower(names[0]), "lat") {
		names = []string{names[1], names[0]} // north is up
	}
	var columns []int
	for _, name := range names {
		columns = append(columns, max(slices.Index(r.Columns, name), 0))
	}

	p := &Points{XLabel: names[0], YLabel: "row", Centres: []Centre{}}
	project := func(v []float64) (float64, float64) { return v[columns[0]], v[columns[min(1, len(columns)-1)]] }
	if len(columns) == 2 {
		p.YLabel = names[1]
	} else if len(columns) > 2 {
		p.XLabel, p.YLabel = "first principal component", "second principal component"
		project = principal(rows, columns, m.Scale)
	}
	sums := map[int]Centre{}
	for i, row := range rows {
		x, y := project(row.values)
		if len(columns) == 1 {
			y = float64(i + 1)
		}
		p.IDs, p.X, p.Y, p.Cluster = append(p.IDs, row.ID), append(p.X, x), append(p.Y, y), append(p.Cluster, group(row.Row))
		if len(m.Clusters) == 0 && len(row.X) > 0 {
			p.Level = append(p.Level, row.X[0])
		}
		sum := sums[row.Cluster]
		sums[row.Cluster] = Centre{Size: sum.Size + 1, X: sum.X + x, Y: sum.Y + y}
	}
	if len(r.Position) == 0 && m.Terms == nil { // x is a fit of the columns
		p.Project = project
	}
	for _, c := range m.Clusters {
		if sum := sums[c.ID]; !c.Outlier && sum.Size > 0 {
			centre := Centre{c.ID, c.Size, sum.X / float64(sum.Size), sum.Y / float64(sum.Size)}
			if p.Project != nil && len(columns) > 1 {
				centre.X, centre.Y = project(c.Center)
			}
			p.Centres = append(p.Centres, centre)
		}
	}
	roundToRange(p.X)
	roundToRange(p.Y)
	roundToRange(p.Level)
	return &Scene{Points: p}
}

// principal returns the projection on the first two principal components of a
// sample of the rows, in the units that the solver saw.
func principal(rows []joined, columns []int, scale *models.Scaling) func([]float64) (float64, float64) {
	const sampleCells = 200_000 // enough for two axes, and quick enough for every redraw
	origin := rows[0].values
	pick := func(dst, v []float64) []float64 {
		for k, c := range columns {
			dst[k] = v[c] - origin[c]
			if scale != nil && c < len(scale.Deviation) {
				dst[k] /= scale.Deviation[c]
			}
		}
		return dst
	}
	step := 1 + len(rows)*len(columns)/sampleCells
	sample := mat.NewDense((len(rows)+step-1)/step, len(columns), nil)
	mean, buffer := make([]float64, len(columns)), make([]float64, len(columns))
	for i := 0; i < len(rows); i += step {
		floats.AddScaled(mean, 1/float64(sample.RawMatrix().Rows), pick(sample.RawRowView(i/step), rows[i].values))
	}

	axes := [2][]float64{make([]float64, len(columns)), make([]float64, len(columns))}
	axes[0][0], axes[1][1] = 1, 1
	var pc stat.PC
	if sample.RawMatrix().Rows > 2 && pc.PrincipalComponents(sample, nil) {
		var vectors mat.Dense
		pc.VectorsTo(&vectors)
		for k, axis := range axes {
			mat.Col(axis, k, &vectors)
			// A fixed sign keeps the picture from flipping between versions.
			if floats.Max(axis) < -floats.Min(axis) {
				floats.Scale(-1, axis)
			}
		}
	}
	return func(v []float64) (float64, float64) {
		floats.Sub(pick(buffer, v), mean)
		return floats.Dot(buffer, axes[0]), floats.Dot(buffer, axes[1])
	}
}
