package plot

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// mostLeaves is how many lines a dendrogram has room for.
const mostLeaves = 60

// A branch is a node of a tree as it is drawn.
type branch struct {
	lambda   float64 // from which its rows are one cluster: 0 for a row, or for a bundle of siblings
	size     int
	label    string // of a leaf
	children []*branch
	y        float64
}

// Tree draws a dendrogram. Of a large tree it draws the top.
func Tree(t *models.Tree) *Figure {
	roots, leaves := prune(t)
	labels := make([]string, len(leaves))
	for i, leaf := range leaves {
		labels[i] = leaf.label
	}
	c := newChart("λ", "")
	c.listRows(labels)
	walk(roots, func(b *branch) {
		if b.lambda > 0 {
			cover(&c.X, b.lambda/1.5, b.lambda*1.2)
		}
	})
	if c.X.Min > c.X.Max {
		cover(&c.X, 0.1, 1)
	}
	logarithmic(&c.X)
	c.paint(func(p pen) {
		d := dendrogram{pen: p, left: c.X.Min, cut: widestCut(roots, len(t.Rows)), rows: len(t.Rows)}
		for _, root := range roots {
			d.draw(root, c.X.Max, muted)
		}
	})
	caption := "Branches join at the λ that fuses them."
	if len(leaves) < len(t.Rows) {
		caption += " Only the top is drawn: a wedge is a group of rows, and a dashed line several small branches."
	}
	return &Figure{"Merge tree of " + text.Count(len(t.Rows), "row"), caption, vg.Length(max(260, 130+12*len(leaves))), c.Draw}
}

func walk(branches []*branch, visit func(*branch)) {
	for _, b := range branches {
		walk(b.children, visit)
		visit(b)
	}
}

// prune keeps as much of the tree as has room, and places it. It hides ever larger
// branches rather than cut at a height, where stray rows would take every line.
func prune(t *models.Tree) (roots, leaves []*branch) {
	var tops []int
	for node, parent := range t.Parents() {
		if parent < 0 {
			tops = append(tops, node)
		}
	}
	for least := 1; ; least += 1 + least/8 {
		roots, leaves = branchesOf(t, tops, least), nil
		walk(roots, func(b *branch) {
			if len(b.children) == 0 {
				b.y, leaves = -float64(len(leaves)), append(leaves, b)
			} else {
				b.y = (b.children[0].y + b.children[len(b.children)-1].y) / 2
			}
		})
		if len(leaves) <= mostLeaves {
			return roots, leaves
		}
	}
}

// branchesOf returns the branches of sibling nodes, largest first. Those of fewer than
// least rows share one leaf, and a node that lacks two larger branches is a leaf.
func branchesOf(t *models.Tree, nodes []int, least int) (branches []*branch) {
	nodes = slices.SortedStableFunc(slices.Values(nodes), func(x, y int) int { return t.Size(y) - t.Size(x) })
	for k, node := range nodes {
		b := &branch{size: t.Size(node)}
		branches = append(branches, b)
		if b.size < least && k < len(nodes)-1 {
			for _, other := range nodes[k+1:] {
				b.size += t.Size(other)
			}
			b.label = text.Count(b.size, "other row")
			break
		}
		if node < len(t.Rows) {
			b.label = "row " + name(t.Rows[node])
			continue
		}
		m := t.Merges[node-len(t.Rows)]
		b.lambda, b.label = m.Lambda, fmt.Sprintf("%d rows", b.size)
		if b.size < 2*least {
			continue
		}
		if children := branchesOf(t, m.Children, least); len(children) > 1 && (len(children[0].children) > 0 || children[1].size >= least) {
			b.children = children
		}
	}
	return branches
}

// isLarge reports whether a branch deserves a colour of its own.
func (b *branch) isLarge(rows int) bool { return b.lambda > 0 && b.size*25 >= rows }

// widestCut returns the λ that ends the longest stretch in which no large branches join.
func widestCut(roots []*branch, rows int) float64 {
	var joins []float64
	walk(roots, func(b *branch) {
		if len(b.children) > 1 && b.children[1].isLarge(rows) {
			joins = append(joins, b.lambda)
		}
	})
	slices.Sort(joins)
	cut, widest := math.Inf(1), 0.0
	for k, lambda := range joins {
		if ratio := lambda / joins[max(k-1, 0)]; ratio >= widest {
			cut, widest = lambda, ratio
		}
	}
	return cut
}

type dendrogram struct {
	pen
	left, cut     float64
	rows, colours int
}

// draw draws b up to the λ of its parent. The large branches below the cut each take a colour.
func (d *dendrogram) draw(b *branch, until float64, colour color.NRGBA) {
	if colour == muted && b.lambda < d.cut && b.isLarge(d.rows) {
		d.colours++
		colour = hue(d.colours)
	}
	style, from := stroke(colour, 1.3), d.at(max(b.lambda, d.left), b.y)
	switch {
	case len(b.children) > 0:
		d.StrokeLine2(style, from.X, d.y(b.children[0].y), from.X, d.y(b.children[len(b.children)-1].y))
	case b.lambda > 0:
		d.FillPolygon(pale(colour, 0.55), []vg.Point{from, d.at(d.left, b.y-0.42), d.at(d.left, b.y+0.42)})
	case b.size > 1:
		style.Dashes = []vg.Length{3, 2}
	}
	d.StrokeLine2(style, from.X, from.Y, d.x(max(until, d.left)), from.Y)
	for _, child := range b.children {
		d.draw(child, b.lambda, colour)
	}
}
