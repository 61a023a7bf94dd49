package sparse

import "slices"

const none = -1

func inverse(order []int32) []int32 {
	place := make([]int32, len(order))
	for k, i := range order {
		place[i] = int32(k)
	}
	return place
}

// eliminationTree returns, for each column of the factor, the first row below
// its diagonal.
func eliminationTree(g graph, order []int32) []int32 {
	place := inverse(order)
	parent := slices.Repeat([]int32{none}, len(order))
	top := slices.Clone(parent) // a short cut towards the root
	for k := range int32(len(order)) {
		for _, i := range g.neighbours(order[k]) {
			for j := place[i]; j != none && j < k; {
				next := top[j]
				top[j] = k
				if next == none {
					parent[j] = k
				}
				j = next
			}
		}
	}
	return parent
}

// postorder renumbers order and its tree so that every subtree is contiguous.
// That leaves the fill as it is.
func postorder(order, parent []int32) (newOrder, newParent []int32) {
	n := len(order)
	size := slices.Repeat([]int32{1}, n)
	for j, p := range parent {
		if p != none {
			size[p] += size[j]
		}
	}
	newOrder, newParent = make([]int32, n), make([]int32, n)
	place, free := make([]int32, n), make([]int32, n) // free: the last place left in a subtree
	last := int32(n - 1)
	for j := n - 1; j >= 0; j-- {
		room, up := &last, int32(none)
		if p := parent[j]; p != none {
			room, up = &free[p], place[p]
		}
		place[j], free[j] = *room, *room-1
		*room -= size[j]
		newOrder[place[j]], newParent[place[j]] = order[j], up
	}
	return newOrder, newParent
}

// columnCounts returns the entries in each column of the factor, in time nearly
// linear in the matrix (Gilbert, Ng and Peyton, 1994). Row i of the factor is a
// subtree under i. Put +1 on each of its entries in the matrix, and −1 on the
// common ancestor of each two in turn and on i's parent: the sum under a column is
// then 1 if the column is in the row, and else 0.
func columnCounts(g graph, order, parent []int32) []int32 {
	n := len(order)
	place, count := inverse(order), make([]int32, n)
	previous := slices.Repeat([]int32{none}, n) // by row: its last entry
	top := slices.Clone(previous)
	for j := range int32(n) {
		enter := func(i int32) {
			count[j]++
			if k := previous[i]; k != none {
				for top[k] != none {
					if up := top[top[k]]; up != none {
						top[k] = up
					}
					k = top[k]
				}
				count[k]--
			}
			previous[i] = j
		}
		enter(j)
		for _, i := range g.neighbours(order[j]) {
			if place[i] > j {
				enter(place[i])
			}
		}
		top[j] = parent[j]
		if top[j] != none {
			count[top[j]] += count[j] - 1
		}
	}
	return count
}
