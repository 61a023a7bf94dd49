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
	toNames     = []string{"to", "target", "dst"}
	weightNames = []string{"weight", "w"}
)

// ReadLinks reads an edges file: the columns from, to and weight, by name or
// else in that order. Without a weight column every weight is 1. The result is
// never nil.
func ReadLinks(path string) ([]models.Link, error) { return FromFile(path, readLinks) }

func readLinks(in io.Reader) ([]models.Link, error) {
	src := newSource(in, false)
	defer src.stop()
	s, err := openSheet(src, slices.Concat(fromNames, toNames))
	if err != nil {
		return nil, err
	}
	n := notation{point: s.keys != nil, semicolons: s.syntax == delimiter(';')}
	rows, numbers := false, false
	visit := func(cells []string) {
		rows, numbers = true, numbers || hasNumber(cells)
		if _, _, weight, _ := linkColumns(s); weight >= 0 {
			_, shown, _ := n.read(cellAt(cells, weight))
			n.learn(shown)
		}
	}
	if err := s.study(visit, func() bool { return n.unsettled() || s.keys != nil }); err != nil {
		return nil, err
	}
	from, to, weight, named := linkColumns(s)
	// Without names or numbers, a header cannot be told from an edge.
	if (rows || len(s.columns) > 0) && (len(s.columns) < 2 || !named && (!numbers || len(s.columns) > 3)) {
		return nil, models.Invalidf("an edges file needs the header from,to,weight, and this has %s", s.list(nil))
	}
	if named && weight < 0 {
		for i, c := range s.columns {
			if i != from && i != to && !c.unnamed {
				return nil, models.Invalidf("column %q is not from, to or weight; rename or remove it", c.name)
			}
		}
	}
	links := []models.Link{}
	for {
		cells, err := s.next(nil)
		if errors.Is(err, io.EOF) {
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
