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
	Grid       bool // ids must name the cells of a grid
	MaxSilence Span // empty for never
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
	if err := s.clock.check(b, "max_silence", k.MaxSilence); err != nil {
		return err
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
	return s.checkSpan("max_silence", k.MaxSilence)
}

func (k Keyed) takeOver(w *writer) {
	w.series = nil
	w.dropMemory()
	w.review(k.MaxSilence)
}

func (k Keyed) apply(w *writer) {
	b, limit := w.batch, w.clock.length(k.MaxSilence)
	for i := range b.Len {
		id, deletes := w.idOf(i), opOf(b, i) == delta.Delete
		slot, known := w.present(id)
		if !known && deletes {
			continue
		}
		if !known {
			slot = w.slot(id)
		}
		t := timeOf(b, i)
		if math.IsNaN(t) && !k.MaxSilence.empty() {
			t = w.standInTime(slot)
		}
		repeats := t == w.times[slot] && w.clock.Timed
		switch {
		case !math.IsNaN(t) && !w.advance(slot, t):
			w.passOver(id)
		case deletes:
			w.drop(slot)
		default:
			w.noteColumns(slot, i, repeats)
			w.write(slot, i)
			if limit > 0 && w.clock.Now-t > limit { // an old backlog brings no row back
				w.written(slot, w.states[slot]|silent)
			}
		}
	}
	w.clock.Unreviewed += b.Len
	if w.clock.Unreviewed*rowsPerReading >= len(w.ids) && (w.clock.Timed || !k.MaxSilence.empty()) {
		w.review(k.MaxSilence)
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
