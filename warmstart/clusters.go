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

// follow makes the parts the clusters, and notes what that changes. A part keeps the label
// that most of its nodes have, unless another has the better claim to it.
func (c *clusters) follow(parts fuse.Partition, z []float64, row []int32) {
	type claim struct{ label, lead, node int32 } // by Boyer and Moore's majority vote
	claims := make([]claim, parts.Parts)
	for n, part := range parts.Of {
		switch k := &claims[part]; {
		case k.lead == 0:
			*k = claim{c.label[n], 1, int32(n)}
		case k.label == c.label[n]:
			k.lead++
		default:
			k.lead--
		}
	}
	heir := filled(len(c.size), none)
	for part, k := range claims {
		if k.label != none && (heir[k.label] == none || k.lead > claims[heir[k.label]].lead) {
			heir[k.label] = int32(part)
		}
	}
	for part, k := range claims {
		switch centre := z[int(k.node)*c.stride:][:c.stride]; {
		case row[k.node] == none: // it has no edge, so it is a part by itself
		case heir[k.label] != int32(part):
			claims[part].label = c.create(centre)
		case !slices.Equal(c.centre(k.label), centre):
			copy(c.centre(k.label), centre)
			c.touchedLabels = append(c.touchedLabels, k.label)
		}
	}
	for n, part := range parts.Of {
		if label := claims[part].label; label != c.label[n] {
			c.assign(int32(n), label)
		}
	}
}

// partition returns the clusters, with a part of its own for each node that is released or has none.
func (c *clusters) partition(released []int32) fuse.Partition {
	parts, named := fuse.Partition{Of: slices.Clone(c.label)}, filled(len(c.size), none)
	for _, n := range released {
		parts.Of[n] = none
	}
	for n, label := range parts.Of {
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
