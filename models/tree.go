package models

// A Tree tells how the rows of a clustering merge as λ grows. Its nodes are the
// rows, numbered from 0, and then the merges. A graph in several parts has a root
// for each.
type Tree struct {
	Format int `json:"format"`
	// LambdaMax is the λ above which nothing more fuses, good to about 0.1%.
	LambdaMax float64  `json:"lambda_max"`
	Rows      []string `json:"rows"`
	// Merges come in order of λ, each good to about 10%.
	Merges []Merge `json:"merges"`
}

// A Merge is the fusion of two or more nodes of a Tree.
type Merge struct {
	Lambda   float64 `json:"lambda"`
	Size     int     `json:"size"`
	Children []int   `json:"children"`
}

// Size returns the number of rows under a node.
func (t *Tree) Size(node int) int {
	if node < len(t.Rows) {
		return 1
	}
	return t.Merges[node-len(t.Rows)].Size
}

// Parents gives each node its parent, or −1 for a root.
func (t *Tree) Parents() []int {
	parents := make([]int, len(t.Rows)+len(t.Merges))
	for node := range parents {
		parents[node] = -1
	}
	for k, m := range t.Merges {
		for _, child := range m.Children {
			parents[child] = len(t.Rows) + k
		}
	}
	return parents
}
