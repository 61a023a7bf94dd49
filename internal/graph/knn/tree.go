package knn

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"
)

// forkRows is the subtree size from which halves are built concurrently:
// milliseconds of work, beside which a goroutine is free.
const forkRows = 1 << 14

// A node is a kd subtree. Rows level with a cut are divided by id, so the
// tree is balanced whatever the duplicates.
type node struct {
	left, right, parent *node
	box                 []float64 // tight bounds: lows, then highs
	radius2             float64   // the largest of the rows below, for reverse search
	size                int32
	first               int32 // the row below with the least id, to prune ties
	axis                int32
	set                 int32     // in SpanningTree, that of all the rows below, or mixed
	slots               []int32   // a leaf's rows
	points              []float64 // and a copy of their points, side by side
}

// leafSize grows with the columns because boxes prune less and cost more.
func (x *Index) leafSize() int { return min(maxLeaf/2, 12+4*x.dim) }

// build makes a subtree over slots, which it keeps and puts in leaf order.
// It also returns their points in that order.
func (x *Index) build(slots []int32) (*node, []float64) {
	points := make([]float64, 0, len(slots)*x.dim)
	for _, s := range slots {
		points = append(points, x.Point(s)...)
	}
	count := 2<<bits.Len(uint((len(slots)-1)/x.leafSize())) - 1
	nodes, boxes := make([]node, count), make([]float64, count*2*x.dim)
	for i := range nodes {
		nodes[i].box = boxes[i*2*x.dim:][:2*x.dim]
	}
	x.fill(nodes, slots, points)
	return &nodes[0], points
}

// fill sets nodes, a perfect tree in preorder.
func (x *Index) fill(nodes []node, slots []int32, points []float64) {
	n := &nodes[0]
	if len(nodes) == 1 {
		n.slots, n.points = slices.Clip(slots), slices.Clip(points)
		for _, s := range slots {
			x.leaf[s] = n
		}
		x.fit(n)
		return
	}
	n.axis = int32(x.widest(points))
	mid, half := len(slots)/2, len(nodes)/2
	x.partition(slots, points, int(n.axis), mid)
	n.left, n.right = &nodes[1], &nodes[1+half]
	n.left.parent, n.right.parent = n, n
	if len(slots) < forkRows {
		x.fill(nodes[1:1+half], slots[:mid], points[:mid*x.dim])
		x.fill(nodes[1+half:], slots[mid:], points[mid*x.dim:])
	} else {
		var wg sync.WaitGroup
		wg.Go(func() { x.fill(nodes[1:1+half], slots[:mid], points[:mid*x.dim]) })
		x.fill(nodes[1+half:], slots[mid:], points[mid*x.dim:])
		wg.Wait()
	}
	x.fit(n)
}

// widest returns the column of greatest variance in a sample of the points.
func (x *Index) widest(points []float64) int {
	step := (len(points)/x.dim/128 + 1) * x.dim
	axis, best := 0, 0.0
	for c := range x.dim {
		var n, sum, squares float64
		for i := c; i < len(points); i += step {
			t := points[i] - points[c]
			n, sum, squares = n+1, sum+t, squares+t*t
		}
		if v := squares - sum/n*sum; v > best {
			axis, best = c, v
		}
	}
	return axis
}

// partition moves the mid least rows by (coordinate, id) to the front.
// Its pivots are pseudo-random, so no natural order of input makes it slow.
func (x *Index) partition(slots []int32, points []float64, axis, mid int) {
	dim, keys := x.dim, points[axis:]
	var rng rand.PCG
	rng.Seed(uint64(len(slots)), 1)
	for lo, hi := 0, len(slots)-1; lo < hi; {
		p := lo + int(rng.Uint64()%uint64(hi-lo+1))
		key, pivot := keys[p*dim], slots[p]
		i, j := lo, hi
		for i <= j {
			for keys[i*dim] < key || keys[i*dim] == key && x.ids[slots[i]] < x.ids[pivot] {
				i++
			}
			for keys[j*dim] > key || keys[j*dim] == key && x.ids[slots[j]] > x.ids[pivot] {
				j--
			}
			if i <= j {
				slots[i], slots[j] = slots[j], slots[i]
				a, b := points[i*dim:][:dim], points[j*dim:][:dim]
				for c := range a {
					a[c], b[c] = b[c], a[c]
				}
				i, j = i+1, j-1
			}
		}
		switch {
		case mid <= j:
			hi = j
		case mid >= i:
			lo = i
		default:
			return
		}
	}
}

// fit recomputes a node's summary from its children or its rows.
func (x *Index) fit(n *node) {
	dim := x.dim
	n.radius2 = x.largestRadius2(n)
	if l, r := n.left, n.right; l != nil {
		n.size, n.first = l.size+r.size, l.first
		if x.ids[r.first] < x.ids[l.first] {
			n.first = r.first
		}
		for c := range dim {
			n.box[c], n.box[dim+c] = min(l.box[c], r.box[c]), max(l.box[dim+c], r.box[dim+c])
		}
		return
	}
	n.size, n.first = int32(len(n.slots)), n.slots[0]
	copy(n.box[:dim], n.points)
	copy(n.box[dim:], n.points)
	for i, s := range n.slots {
		if x.ids[s] < x.ids[n.first] {
			n.first = s
		}
		for c, v := range n.points[i*dim:][:dim] {
			n.box[c], n.box[dim+c] = min(n.box[c], v), max(n.box[dim+c], v)
		}
	}
}

func (x *Index) largestRadius2(n *node) float64 {
	if n.left != nil {
		return max(n.left.radius2, n.right.radius2)
	}
	r := 0.0
	for _, s := range n.slots {
		r = max(r, x.radius2[s])
	}
	return r
}

// insert adds a row whose id and point are already stored.
func (x *Index) insert(slot int32) {
	p, n := x.Point(slot), x.root
	for n.left != nil {
		v, cut := p[n.axis], n.right.box[n.axis]
		if v < cut || v == cut && x.ids[slot] < x.ids[n.right.first] {
			n = n.left
		} else {
			n = n.right
		}
	}
	n.slots, n.points = append(n.slots, slot), append(n.points, p...)
	x.leaf[slot] = n
	x.rebalance(n)
}

// remove takes out a row that is not the last in the tree.
func (x *Index) remove(slot int32) {
	n := x.leaf[slot]
	i, last := slices.Index(n.slots, slot), len(n.slots)-1
	n.slots[i] = n.slots[last]
	copy(n.points[i*x.dim:], n.points[last*x.dim:])
	n.slots, n.points = n.slots[:last], n.points[:last*x.dim]
	x.leaf[slot] = nil
	if last == 0 {
		n = x.rebuild(n.parent)
	}
	x.rebalance(n)
}

// rebalance refits n and its ancestors, then rebuilds the highest that is too full,
// too empty or split worse than 1:4. As in a scapegoat tree, that costs O(log² n) per
// change, amortised.
func (x *Index) rebalance(n *node) {
	var worst *node
	for leaf := int32(x.leafSize()); n != nil; n = n.parent {
		x.fit(n)
		if n.left == nil && n.size > 2*leaf ||
			n.left != nil && (n.size < leaf/2 || min(n.left.size, n.right.size) < n.size/5) {
			worst = n
		}
	}
	if worst != nil {
		x.rebuild(worst)
	}
}

// rebuild replaces a subtree with a balanced one.
func (x *Index) rebuild(old *node) *node {
	n, _ := x.build(old.appendSlots(make([]int32, 0, old.size)))
	n.parent = old.parent
	switch {
	case n.parent == nil:
		x.root = n
	case n.parent.left == old:
		n.parent.left = n
	default:
		n.parent.right = n
	}
	old.erase()
	return n
}

// erase drops a dead subtree's pointers. Its nodes share an allocation with
// live ones, and would keep all that they point to from being collected.
func (n *node) erase() {
	if n.left != nil {
		n.left.erase()
		n.right.erase()
	}
	*n = node{}
}

func (n *node) appendSlots(dst []int32) []int32 {
	if n.left == nil {
		return append(dst, n.slots...)
	}
	return n.right.appendSlots(n.left.appendSlots(dst))
}
