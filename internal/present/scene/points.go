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
	Centres []Centre     `json:"centres"` // the largest first
	// Colours has that of each centre, by its id.
	Colours map[int]string `json:"-"`
	// Fleet says that the rows are sensors. Missing has the columns that some lack, by index.
	Fleet   bool             `json:"fleet,omitempty"`
	Missing map[int][]string `json:"missing,omitempty"`
	// Project places a model's x in the plane, if it lives in the space drawn. With
	// one column y means nothing.
	Project func(x []float64) (float64, float64) `json:"-"`
}

// A Centre marks the mean of a cluster that is no outlier, or of any group of a fleet.
type Centre struct {
	ID   int     `json:"id"`
	Size int     `json:"size"`
	X    float64 `json:"x"`
	Y    float64 `json:"y"`
	// About says what sets a group of a fleet apart.
	About string `json:"about,omitempty"`
}

// Colour gives the centres their colours, and keeps those that c has given before.
func (p *Points) Colour(c *Colouring) {
	ids := make([]int, len(p.Centres))
	for i, centre := range p.Centres {
		ids[i] = centre.ID
	}
	p.Colours = c.Show(ids)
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
	}
	return &Scene{Points: place(m, r, rows, names, false)}
}

// place lays out rows by the named columns.
func place(m *models.Model, r *models.Readings, rows []joined, names []string, withOutliers bool) *Points {
	if len(r.Position) == 2 && strings.HasPrefix(strings.ToLower(names[0]), "lat") {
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
		if sum := sums[c.ID]; (withOutliers || !c.Outlier) && sum.Size > 0 {
			centre := Centre{ID: c.ID, Size: c.Size, X: sum.X / float64(sum.Size), Y: sum.Y / float64(sum.Size)}
			if p.Project != nil && len(columns) > 1 && len(c.Mean) == len(m.Columns) {
				centre.X, centre.Y = project(c.Mean) // as it was solved, though the rows may have moved since
			}
			p.Centres = append(p.Centres, centre)
		}
	}
	slices.SortStableFunc(p.Centres, func(a, b Centre) int { return b.Size - a.Size })
	p.Colour(new(Colouring))
	roundToRange(p.X)
	roundToRange(p.Y)
	roundToRange(p.Level)
	return p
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
