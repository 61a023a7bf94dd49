package warmstart

import (
	"slices"

	"github.com/fusestream/fusestream/internal/solver/fuse"
)

// clusters is the fused primal point Z: a label per node and a centre per label.
type clusters struct {
	stride  int
	label   []int32
	size    []int32
	centres []float64

	free []int32 // labels already reported as gone

	// Changes not yet reported, with repeats.
	movedNodes, touchedLabels []int32
}

func (c *clusters) centre(label int32) []float64 {
	return c.centres[int(label)*c.stride:][:c.stride]
}

func (c *clusters) z(node int32) []float64 { return c.centre(c.label[node]) }

// relabelAll labels the nodes anew by their parts, passing over those with no row.
func (c *clusters) relabelAll(parts fuse.Partition, z []float64, row []int32) {
	*c = clusters{stride: c.stride, label: c.label, size: c.size[:0], centres: c.centres[:0]}
	labels := filled(parts.Parts, none)
	for n, part := range parts.Of {
		if row[n] != none {
			if labels[part] == none {
				labels[part] = c.create(z[n*c.stride:][:c.stride])
			}
			c.size[labels[part]]++
		}
		c.label[n] = labels[part]
	}
}

// partition returns the clusters, and a part for each node that has none.
func (c *clusters) partition() fuse.Partition {
	parts, named := fuse.Partition{Of: make([]int32, len(c.label))}, filled(len(c.size), none)
	for n, label := range c.label {
		if label != none && named[label] != none {
			parts.Of[n] = named[label]
			continue
		}
		parts.Of[n] = int32(parts.Parts)
		parts.Parts++
		if label != none {
			named[label] = parts.Of[n]
		}
	}
	return parts
}

// point returns Z, a vector per node. A node with no row sits at its data a.
func (c *clusters) point(a []float64) []float64 {
	z := slices.Clone(a)
	for n, label := range c.label {
		if label != none {
			copy(z[n*c.stride:], c.centre(label))
		}
	}
	return z
}

func (c *clusters) create(centre []float64) int32 {
	if last := len(c.free) - 1; last >= 0 {
		label := c.free[last]
		c.free = c.free[:last]
		copy(c.centre(label), centre)
		return label
	}
	c.size, c.centres = append(c.size, 0), append(c.centres, centre...)
	return int32(len(c.size) - 1)
}

func (c *clusters) assign(node, label int32) {
	c.resize(c.label[node], -1)
	c.resize(label, +1)
	c.label[node] = label
	c.movedNodes = append(c.movedNodes, node)
}

func (c *clusters) resize(label, by int32) {
	if label != none {
		c.size[label] += by
		c.touchedLabels = append(c.touchedLabels, label)
	}
}

func (c *clusters) changedLabels() []int32 {
	labels := distinct(c.touchedLabels)
	c.touchedLabels = nil
	for _, label := range labels {
		if c.size[label] == 0 {
			c.free = append(c.free, label)
		}
	}
	return labels
}

func (s *Solver) changedRows() []int32 {
	var rows []int32
	for _, n := range distinct(s.clusters.movedNodes) {
		if s.row[n] != none {
			rows = append(rows, s.row[n])
		}
	}
	s.clusters.movedNodes = nil
	return rows
}

func distinct(list []int32) []int32 {
	slices.Sort(list)
	return slices.Compact(list)
}
