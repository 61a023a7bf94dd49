package published

import "iter"

// members lists each cluster's slots, as a doubly linked list in flat tables.
type members struct {
	first      []int32 // by place in Model.clusters
	next, prev []int32 // by slot
}

// move takes a slot from one place to another. Either may be none.
func (r *members) move(slot, from, to int32) {
	if from != none {
		prev, next := r.prev[slot], r.next[slot]
		if prev == none {
			r.first[from] = next
		} else {
			r.next[prev] = next
		}
		if next != none {
			r.prev[next] = prev
		}
	}
	if to != none {
		next := get(r.first, to)
		if next != none {
			r.prev[next] = slot
		}
		r.first, r.next, r.prev = put(r.first, to, slot), put(r.next, slot, next), put(r.prev, slot, none)
	}
}

func (r *members) slots(at int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for slot := get(r.first, at); slot != none && yield(slot); {
			slot = r.next[slot]
		}
	}
}
