package choose

import (
	"math"
	"slices"
)

// A Target is where to look for a given number of clusters.
type Target struct {
	Plateau
	// MinSize is the size from which a group counts as one of them.
	MinSize int
}

// largest returns the sizes of the k largest groups and the next, with 0 for any that lack.
func largest(sizes []int, k int) []int {
	sorted := slices.Sorted(slices.Values(sizes))
	slices.Reverse(sorted)
	return append(sorted, make([]int, max(0, k+1-len(sorted)))...)[:k+1]
}

// Told returns the range of λ in which k clusters stand out most from the other groups.
// With z_k the size of the k-th largest, that is around the level with the most of
//
//	(z_k − z_{k+1} / 2) × (z_1 + … + z_k)³.
//
// So a far clump of a few rows does not pass for a cluster while two large ones merge to
// make room for it, and yet few rows are left out.
func (p *Path) Told(k int) Target {
	if k >= len(p.Levels[0].Sizes) {
		return Target{p.Plateaus(nil)[0], 1}
	}
	best, most := 0, 0.0
	for level, l := range p.Levels {
		if len(l.Sizes) < k {
			break
		}
		z, rows := largest(l.Sizes, k), 0.0
		for _, size := range z[:k] {
			rows += float64(size)
		}
		if score := (float64(z[k-1]) - float64(z[k])/2) * rows * rows * rows; score >= most {
			best, most = level, score
		}
	}
	z := largest(p.Levels[best].Sizes, k)
	least := min(p.census[best].MinSize, (z[k-1]+1)/2)
	// If the next group is nearly as large, the path has stepped over the λ that is sought.
	if 3*z[k] < 2*z[k-1] {
		least = max(least, z[k]+1, int(math.Sqrt(float64(z[k-1])*float64(z[k]))))
	}
	census := make([]Census, len(p.Levels))
	for level, l := range p.Levels {
		census[level] = CountFrom(l.Sizes, least)
	}
	all := p.plateaus(nil, census)
	return Target{around(all, best), least}
}

// WithoutClumps drops the components that should rather be outliers than be joined to others
// for the sake of k clusters: those under half the size of the k-th largest, if together
// they have few rows.
func WithoutClumps(components []Component, k int) []Component {
	const few = 0.15
	if len(components) <= k {
		return components
	}
	sizes := make([]int, len(components))
	for i, c := range components {
		sizes[i] = int(c.size)
	}
	least := (largest(sizes, k)[k-1] + 1) / 2
	if CountFrom(sizes, least).Covered < 1-few {
		return components
	}
	return slices.DeleteFunc(components, func(c Component) bool { return int(c.size) < least })
}
