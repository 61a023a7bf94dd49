package models

// Counts tell how simple a model is. Those that its task lacks are 0.
type Counts struct {
	// Clusters leaves out the groups of outliers, whose rows Outliers counts.
	Clusters, Outliers int
	// Knots is the head's, and Nonzero counts the coefficients in use.
	Knots, Nonzero int
	// InTime says that the model is a trend in time, and Changes counts its changes.
	InTime  bool
	Changes int
	// Layer is the kind of a frame's, which has so many Regions or Objects.
	Layer            string
	Regions, Objects int
}

// Counts returns those of the current model, without a visit to its rows or clusters.
func (v *View) Counts() Counts {
	counts := v.counts
	counts.Knots = v.head.Knots
	if n := v.head.ChangeCount; n != nil {
		counts.InTime, counts.Changes = true, *n
	}
	if l := v.head.Layer; l != nil {
		counts.Layer, counts.Regions, counts.Objects = l.Kind, len(v.head.Regions), len(v.head.Objects)
	}
	for _, x := range v.head.Coefficients {
		if x != 0 {
			counts.Nonzero++
		}
	}
	return counts
}

// count adds the cluster of that id to the counts, if the view has it, times sign.
func (v *View) count(id, sign int) {
	switch c, ok := v.clusters.get(id); {
	case c.Outlier:
		v.counts.Outliers += sign * c.Size
	case ok:
		v.counts.Clusters += sign
	}
}
