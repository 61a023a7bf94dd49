package drift

// terms are one row's part in the measures, or several rows' together.
type terms struct {
	dot     float64 // ⟨Δ_i, v_i⟩
	square  float64 // ‖Δ_i‖²
	recent  float64 // ‖change since Tighten‖²
	largest float64 // max ‖Δ_i‖²
}

// A node totals 16 leaves: few to add again, and a million rows need only five levels.
const (
	fanBits = 4
	fan     = 1 << fanBits
)

// A tree totals terms that keep changing. A running sum would subtract each old
// term and keep its rounding error for ever, and could not lower a maximum. The
// tree only ever adds current terms, again for the branches that changed.
type tree struct {
	leaves []terms
	marked []bool  // by node, a run of fan leaves: its total is out of date
	stale  []int32 // the marked nodes
	above  *tree   // has the nodes' totals as its leaves, when there are several
}

func (t *tree) reset() {
	t.leaves, t.marked, t.stale = t.leaves[:0], t.marked[:0], t.stale[:0]
	if t.above != nil {
		t.above.reset()
	}
}

func (t *tree) leaf(i int) terms { return t.leaves[i] }

func (t *tree) set(i int, v terms) {
	for len(t.leaves) <= i {
		t.leaves = append(t.leaves, terms{})
	}
	t.leaves[i] = v
	node := i >> fanBits
	for len(t.marked) <= node {
		t.marked = append(t.marked, false)
	}
	if !t.marked[node] {
		t.marked[node] = true
		t.stale = append(t.stale, int32(node))
	}
}

func (t *tree) total() terms {
	if len(t.leaves) <= fan {
		return sum(t.leaves)
	}
	if t.above == nil {
		t.above = new(tree)
	}
	for _, node := range t.stale {
		from := int(node) << fanBits
		t.above.set(int(node), sum(t.leaves[from:min(from+fan, len(t.leaves))]))
		t.marked[node] = false
	}
	t.stale = t.stale[:0]
	return t.above.total()
}

func sum(all []terms) (s terms) {
	for _, t := range all {
		s.dot += t.dot
		s.square += t.square
		s.recent += t.recent
		s.largest = max(s.largest, t.largest)
	}
	return s
}
