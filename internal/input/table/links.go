package table

import (
	"errors"
	"io"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// The names of an edges file's columns.
var (
	fromNames   = []string{"from", "source", "src"}
	toNames     = []string{"to", "target", "dst", "dest", "destination"}
	weightNames = []string{"weight", "w"}
)

// ReadLinks reads an edges file: the columns from, to and weight, by name or
// else in that order. Without a weight column every weight is 1. A file without
// edges is refused, since a problem without them would get another graph.
func ReadLinks(path string) ([]models.Link, error) { return FromFile(path, readLinks) }

func readLinks(in io.Reader) ([]models.Link, error) {
	src := newSource(in, false)
	defer src.stop()
	s, err := openSheet(src, slices.Concat(fromNames, toNames), &objects{flat: true})
	if err != nil {
		return nil, err
	}
	n := notation{point: s.keys != nil, semicolons: s.syntax == delimiter(';')}
	rows, numbers := false, false
	visit := func(cells []string) error {
		rows, numbers = true, numbers || hasNumber(cells)
		if _, _, weight, _ := linkColumns(s); weight >= 0 {
			_, shown, _ := n.read(cellAt(cells, weight))
			n.learn(shown)
		}
		for i, cell := range cells {
			s.columns[i].tally(kindOf(cell), cell, s.rec.line)
		}
		return nil
	}
	if err := s.study(visit, func() bool { return rows }, func() bool { return n.unsettled() || s.keys != nil }); err != nil {
		return nil, err
	}
	from, to, weight, named := linkColumns(s)
	// Without names or numbers, a header cannot be told from an edge.
	if (rows || len(s.columns) > 0) && (len(s.columns) < 2 || !named && (!numbers || len(s.columns) > 3)) {
		return nil, models.Invalidf("an edges file needs the header from,to,weight, and this has %s", s.list(nil))
	}
	if !named && rows {
		if err := checkOrder(s); err != nil {
			return nil, err
		}
	}
	if named && weight < 0 {
		for i, c := range s.columns {
			if i != from && i != to && !c.unnamed {
				return nil, models.Invalidf("column %q is not from, to or weight; rename or remove it", c.name)
			}
		}
	}
	var links []models.Link
	for {
		cells, err := s.next(nil)
		if errors.Is(err, io.EOF) && links == nil {
			return nil, models.Invalidf("the file lists no edges; to join rows to their neighbours instead, leave it out")
		} else if errors.Is(err, io.EOF) {
			return links, nil
		} else if err != nil {
			return nil, err
		}
		for _, end := range []int{from, to} {
			if cellAt(cells, end) == "" {
				return nil, s.blame(end, "the id is empty")
			}
		}
		link := models.Link{From: toUTF8(cells[from]), To: toUTF8(cells[to]), Weight: 1}
		if weight >= 0 {
			cell := cellAt(cells, weight)
			link.Weight, _, err = n.read(cell)
			if err != nil {
				return nil, s.blame(weight, "%.40q %v", cell, err)
			} else if math.IsNaN(link.Weight) || link.Weight < 0 {
				return nil, s.blame(weight, "a weight must be 0 or more, not %.40q", cell)
			}
		}
		links = append(links, link)
	}
}

func linkColumns(s *sheet) (from, to, weight int, named bool) {
	find := func(names []string) int {
		return slices.IndexFunc(s.columns, func(c column) bool { return containsFold(names, c.name) })
	}
	from, to = find(fromNames), find(toNames)
	if from >= 0 && to >= 0 {
		return from, to, find(weightNames), true
	}
	if len(s.columns) < 3 {
		return 0, 1, -1, false
	}
	return 0, 1, 2, false
}

// checkOrder refuses columns that are taken in order, and do not seem to be from, to and weight.
func checkOrder(s *sheet) error {
	roles := [][]string{fromNames, toNames, weightNames}
	misplaced := false
	for i, c := range s.columns {
		role := slices.IndexFunc(roles, func(names []string) bool { return containsFold(names, c.name) })
		misplaced = misplaced || role >= 0 && role != i
	}
	// Both ends are ids of one table, so numbers beside names are weights.
	from, to := s.columns[0], s.columns[1]
	if misplaced || from.numbers == 0 && to.texts == 0 {
		lacking := "to"
		if slices.ContainsFunc(s.columns, func(c column) bool { return containsFold(toNames, c.name) }) {
			lacking = "from"
		}
		return models.Invalidf("there is no column %q: an edges file needs the header from,to,weight, and this has %s", lacking, s.list(nil))
	}
	return nil
}
