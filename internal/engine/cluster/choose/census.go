// Package choose reads a merge tree and picks the λ of a clustering.
package choose

import "slices"

// A Census tells the clusters of a partition from its stray rows.
type Census struct {
	// MinSize is the size of the smallest cluster that is not stray.
	MinSize  int
	Clusters int
	// Covered is the share of the rows that lie in clusters.
	Covered float64
	// Typical is the size of the median row's cluster.
	Typical int
}

// Count takes the census of a partition. A group is stray if it is small both
// beside the typical cluster (a tenth) and in itself (10 rows, or 2% of all). So a
// thousand equal clusters all count, and so does a modest one beside a huge one.
func Count(sizes []int) (c Census) {
	sizes = slices.Sorted(slices.Values(sizes))
	var rows, below int
	for _, size := range sizes {
		rows += size
	}
	for _, size := range sizes {
		below += size
		if c.Typical == 0 && 2*below > rows {
			c.Typical = size
		}
	}
	c.MinSize = max(min((c.Typical+9)/10, max(10, rows/50)), 1)
	if c.Typical >= 4 { // among pairs and triples, a lone row is no oddity
		c.MinSize = max(c.MinSize, 2)
	}
	counted := CountFrom(sizes, c.MinSize)
	c.Clusters, c.Covered = counted.Clusters, counted.Covered
	return c
}

// CountFrom takes a census in which groups count from a given size. It leaves out Typical.
func CountFrom(sizes []int, least int) Census {
	c := Census{MinSize: least}
	var rows, covered int
	for _, size := range sizes {
		rows += size
		if size >= least {
			c.Clusters++
			covered += size
		}
	}
	c.Covered = float64(covered) / float64(max(rows, 1))
	return c
}

const mostRows = 0.75

// Grouped reports whether the partition says anything: most rows have company,
// three in four are in clusters, and there is more than one cluster.
func (c Census) Grouped() bool { return c.Typical > 1 && c.Clusters > 1 && c.Covered >= mostRows }
