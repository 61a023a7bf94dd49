// Package unionfind finds the connected components of a graph.
package unionfind

// A Forest holds disjoint sets. A parent never has a higher index than its child.
type Forest []int32

// New returns n sets of one.
func New(n int) Forest {
	f := make(Forest, n)
	for i := range f {
		f[i] = int32(i)
	}
	return f
}

// Find returns the first member of i's set.
func (f Forest) Find(i int32) int32 {
	for f[i] != i {
		f[i] = f[f[i]]
		i = f[i]
	}
	return i
}

// Union joins the sets of i and j.
func (f Forest) Union(i, j int32) {
	if f[i] != f[j] {
		i, j = f.Find(i), f.Find(j)
		f[max(i, j)] = min(i, j)
	}
}

// Flatten makes each member's parent the first of its set, so that f[i] is Find(i).
func (f Forest) Flatten() {
	for i, parent := range f {
		f[i] = f[parent]
	}
}

// Partition numbers the sets by their first members, which keeps the locality
// of the nodes. It uses the forest up.
func (f Forest) Partition() Partition {
	parts := int32(0)
	for i, parent := range f {
		if parent == int32(i) {
			f[i] = parts
			parts++
		} else {
			f[i] = f[parent]
		}
	}
	return Partition{Of: f, Parts: int(parts)}
}

// A Partition puts node i in part Of[i].
type Partition struct {
	Of    []int32
	Parts int
}

// Members lists the nodes of each part, in order.
func (p Partition) Members() [][]int32 {
	members := make([][]int32, p.Parts)
	for i, part := range p.Of {
		members[part] = append(members[part], int32(i))
	}
	return members
}
