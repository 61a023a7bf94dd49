package delta

import (
	"math"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// Check holds a batch that no decoder made to the rules that decoders keep.
func (b *Batch) Check() error {
	switch {
	case b.IDs != nil && len(b.IDs) != b.Len:
		return models.Invalidf("there are %d ids for %d readings", len(b.IDs), b.Len)
	case b.Times != nil && len(b.Times) != b.Len:
		return models.Invalidf("there are %d times for %d readings", len(b.Times), b.Len)
	}
	for c, name := range b.Columns {
		switch {
		case name == "" || len(name) > MaxID:
			return models.Invalidf("column %d: a name has 1 to %d bytes", c+1, MaxID)
		case IsID(name) || IsTime(name) || strings.EqualFold(name, "op"):
			return models.Invalidf("column %q has a name that is kept for the id, the time or the op; rename it", name)
		case slices.Contains(b.Columns[:c], name):
			return models.Invalidf("two columns are named %q; rename one", name)
		}
	}
	if i := slices.IndexFunc(b.IDs, func(id string) bool { return id == "" || len(id) > MaxID }); i >= 0 {
		return models.Invalidf("reading %d: an id has 1 to %d bytes", i+1, MaxID)
	}
	if i := slices.IndexFunc(b.Times, tooLarge); i >= 0 {
		return models.Invalidf("reading %d: the time %g is too large: the limit is ±%g", i+1, b.Times[i], models.MaxMagnitude)
	}
	if k := slices.IndexFunc(b.Values, tooLarge); k >= 0 {
		i, c := k/len(b.Columns), k%len(b.Columns)
		return models.Invalidf("reading %d, column %q: %g is too large: the limit is ±%g", i+1, b.Columns[c], b.Values[k], models.MaxMagnitude)
	}
	return nil
}

// CheckColumns refuses the columns that DecodeNext would, for a dataset with these features.
func (b *Batch) CheckColumns(spec models.Spec, features []string) error {
	if len(features) == 0 || len(b.Columns) == 0 {
		return nil
	}
	used, some := slices.Concat(features, Carried(spec)), false
	for _, name := range b.Columns {
		if slices.Contains(used, name) {
			some = true
		} else if classify(name, &spec).role == roleOpen && !slices.Contains(b.Nested, name) {
			return models.Invalidf("column %q is not among the columns %.200q: correct it, or list it under the spec's columns or ignore", name, strings.Join(used, ", "))
		}
	}
	if !some {
		return models.Invalidf("no known column: the columns are %.200q", strings.Join(used, ", "))
	}
	return nil
}

func tooLarge(v float64) bool { return math.Abs(v) > models.MaxMagnitude }
