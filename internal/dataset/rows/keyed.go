package rows

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// Keyed keeps a row for each id: its latest value in each column.
type Keyed struct {
	Grid bool // ids must name the cells of a grid
}

var errOtherLayout = models.Invalidf("a trend in time keeps a row for each reading, and other tasks one for each id: create another dataset")

// Check refuses readings that do not say which row they mean.
func (k Keyed) Check(s *Store, b *delta.Batch) error {
	switch {
	case b.IDs == nil && k.Grid:
		return models.Invalidf(`no id: the rows of a grid have ids such as "3,4"`)
	case b.IDs == nil && slices.ContainsFunc(b.Ops, func(op delta.Op) bool { return op != delta.Set }):
		return models.Invalidf("no id: an add or a delete must name its row")
	case b.IDs == nil && s.numbered == 0 && s.counts.Present() > 0:
		return models.Invalidf(`reading 1: no id: key "id" is missing, and this dataset's rows have ids`)
	}
	for i, id := range b.IDs {
		if k.Grid && !isBlockID(id) {
			return models.Invalidf(`reading %d: id %q: the rows of a grid have ids such as "3,4"`, i+1, id)
		}
	}
	return s.checkIncrements(b, func(i int) (int32, bool) { return s.Find(b.IDs[i]) })
}

// Growth counts the new ids.
func (Keyed) Growth(s *Store, b *delta.Batch) int {
	if b.IDs == nil {
		return b.Len
	}
	added := map[string]bool{}
	for i, id := range b.IDs {
		if _, known := s.present(id); !known && opOf(b, i) != delta.Delete {
			added[id] = true
		}
	}
	return len(added)
}

// Accepts refuses the readings of series, and ids that do not suit a grid.
func (k Keyed) Accepts(s *Store) error {
	if s.series != nil && s.counts.Present()+s.counts.Turnover > 0 {
		return errOtherLayout
	}
	for _, id := range s.ids {
		if k.Grid && id != "" && !isBlockID(id) {
			return models.Invalidf(`graph is grid, and the row %q has no id such as "3,4"`, id)
		}
	}
	return nil
}

func (Keyed) takeOver(w *writer) { w.series = nil }

func (Keyed) apply(w *writer) {
	b := w.batch
	for i := range b.Len {
		id, deletes := w.idOf(i), opOf(b, i) == delta.Delete
		slot, known := w.present(id)
		if !known && deletes {
			continue
		}
		if !known {
			slot = w.slot(id)
		}
		if b.Times != nil && !math.IsNaN(b.Times[i]) {
			if b.Times[i] < w.times[slot] {
				w.Late++
				continue
			}
			w.times[slot] = b.Times[i]
		}
		if deletes {
			w.drop(slot)
		} else {
			w.write(slot, i)
		}
	}
}

// idOf returns the id of reading i or, if it has none, the next free number.
func (w *writer) idOf(i int) string {
	if w.batch.IDs != nil {
		return w.batch.IDs[i]
	}
	for {
		w.numbered++
		id := strconv.Itoa(w.numbered)
		if _, taken := w.present(id); !taken {
			return id
		}
	}
}

func isBlockID(id string) bool {
	row, col, _ := strings.Cut(id, ",")
	for _, part := range []string{row, col} {
		if n, err := strconv.ParseUint(part, 10, 31); err != nil || strconv.FormatUint(n, 10) != part {
			return false
		}
	}
	return true
}
