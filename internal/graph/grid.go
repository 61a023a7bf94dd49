package graph

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/graph/knn"
	"github.com/fusestream/fusestream/models"
)

// A cell is a row and a column.
type cell [2]int32

// grid joins each cell to the four that share a side with it.
type grid struct {
	slots map[cell]int32
	cells []cell // by slot
}

// parseCell takes one spelling of each cell, so that two ids never share one.
func parseCell(id string) (c cell, ok bool) {
	row, col, _ := strings.Cut(id, ",")
	for axis, text := range [2]string{row, col} {
		v, err := strconv.ParseInt(text, 10, 31)
		if err != nil || text[0] == '+' || text != "0" && strings.TrimPrefix(text, "-")[0] == '0' {
			return c, false
		}
		c[axis] = int32(v)
	}
	return c, true
}

func (g *grid) accept(id string) error {
	if _, ok := parseCell(id); !ok {
		return models.Invalidf(`row %q: a grid's ids are "row,col" in plain whole numbers, such as "3,12"`, id)
	}
	return nil
}

func (g *grid) update(gone, come []int32, ids []string) {
	for _, s := range gone {
		delete(g.slots, g.cells[s])
	}
	g.cells = knn.Padded(g.cells, len(ids))
	for _, s := range come {
		g.cells[s], _ = parseCell(ids[s])
		g.slots[g.cells[s]] = s
	}
}

func (g *grid) appendArcs(dst []arc, slot int32) []arc {
	r, c := g.cells[slot][0], g.cells[slot][1]
	for _, side := range [4]cell{{r - 1, c}, {r, c - 1}, {r, c + 1}, {r + 1, c}} {
		if s, ok := g.slots[side]; ok {
			dst = append(dst, arc{to: s, factor: 1})
		}
	}
	return dst
}

func (g *grid) order() []int32 {
	order := make([]int32, 0, len(g.slots))
	for _, s := range g.slots {
		order = append(order, s)
	}
	g.bisect(order)
	return order
}

// bisect orders cells by halving them across their longer side, again and
// again, so that the ranges of an even division are compact tiles.
func (g *grid) bisect(slots []int32) {
	if len(slots) < 2 {
		return
	}
	lo, hi := g.cells[slots[0]], g.cells[slots[0]]
	for _, s := range slots {
		for axis, v := range g.cells[s] {
			lo[axis], hi[axis] = min(lo[axis], v), max(hi[axis], v)
		}
	}
	axis := 0
	if hi[1]-lo[1] > hi[0]-lo[0] {
		axis = 1
	}
	slices.SortFunc(slots, func(i, j int32) int {
		a, b := &g.cells[i], &g.cells[j]
		if a[axis] != b[axis] {
			return cmp.Compare(a[axis], b[axis])
		}
		return cmp.Compare(a[1-axis], b[1-axis])
	})
	const tile = 64 // small enough to stay in cache in any order
	if len(slots) > tile {
		g.bisect(slots[:len(slots)/2])
		g.bisect(slots[len(slots)/2:])
	}
}
