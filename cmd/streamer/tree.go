package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// shownMerges is how much of the top of a tree a terminal gets.
const shownMerges = 12

func (p *pathPrinter) printTree(t *models.Tree) error {
	if p.json {
		return text.JSON(p.stdout, t)
	}
	p.tellLambdaMax(t.LambdaMax)
	if p.csv {
		return writeTreeCSV(p.stdout, t)
	}
	var roots []int
	for node, parent := range t.Parents() {
		if parent < 0 {
			roots = append(roots, node)
		}
	}
	var b strings.Builder
	drawBranches(&b, t, roots, "")
	_, err := io.WriteString(p.stdout, b.String()+"\nAdd --csv or --json for the whole tree.\n")
	return err
}

func drawBranches(b *strings.Builder, t *models.Tree, nodes []int, indent string) {
	const widest = 5 // children listed: stray rows would otherwise fill the screen
	nodes = slices.SortedStableFunc(slices.Values(nodes), func(x, y int) int { return t.Size(y) - t.Size(x) })
	for k, node := range nodes {
		fork, trunk := "├─ ", "│  "
		if k == len(nodes)-1 {
			fork, trunk = "└─ ", "   "
		}
		at := node - len(t.Rows)
		switch {
		case k == widest:
			fmt.Fprintf(b, "%s└─ and %d more\n", indent, len(nodes)-k)
			return
		case at < 0:
			fmt.Fprintf(b, "%s%srow %s\n", indent, fork, text.Escape(t.Rows[node]))
		default:
			m := t.Merges[at]
			fmt.Fprintf(b, "%s%s%s, one cluster from λ ≈ %.3g\n", indent, fork, text.Count(m.Size, "row"), m.Lambda)
			if at >= len(t.Merges)-shownMerges {
				drawBranches(b, t, m.Children, indent+trunk)
			}
		}
	}
}

func writeTreeCSV(w io.Writer, t *models.Tree) error {
	table := text.NewCSV(w, cli.IsTerminal(w))
	table.Row("node", "parent", "lambda", "size", "id")
	for node, parent := range t.Parents() {
		above, lambda, id := "", "0", ""
		if parent >= 0 {
			above = strconv.Itoa(parent)
		}
		if at := node - len(t.Rows); at >= 0 {
			lambda = strconv.FormatFloat(t.Merges[at].Lambda, 'g', 6, 64)
		} else {
			id = t.Rows[node]
		}
		table.Row(strconv.Itoa(node), above, lambda, strconv.Itoa(t.Size(node)), id)
	}
	return table.Flush()
}
