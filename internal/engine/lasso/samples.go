package lasso

import (
	"context"
	"maps"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/solver/lasso"
)

// samples turns the rows into a lasso's loss. While they are tall it keeps their
// moments, so that a change costs nothing for the rows that it leaves alone.
type samples struct {
	rows    *rows.Table
	centred bool
	moments *lasso.Moments
	// stale holds the slots that changed since the moments were brought up to date.
	stale map[int32]struct{}
	// summed holds, by slot, what the moments have of it. A slot's solved row will not
	// do: Tighten, or a solve that fails, takes the moments past it.
	summed [][]float64
}

// tall says that the Gram matrix is at most a few times the size of the rows.
func (s *samples) tall() bool { return 2*s.rows.Len() >= s.rows.Dim() }

func (s *samples) all(yield func([]float64) bool) {
	for slot := range s.rows.Live {
		if !yield(s.rows.Row(slot)) {
			return
		}
	}
}

func (s *samples) note(slot int32) {
	if s.moments != nil {
		s.stale[slot] = struct{}{}
	}
}

// loss returns that of the present rows. Those that changed are noted, or in touched.
func (s *samples) loss(ctx context.Context, touched []int32, units []float64) (*lasso.Loss, error) {
	if !s.tall() {
		s.moments, s.summed = nil, nil
		return lasso.NewLoss(s.all, units, s.centred), nil
	}
	for _, slot := range touched {
		s.note(slot)
	}
	if s.moments != nil {
		for _, slot := range slices.Sorted(maps.Keys(s.stale)) { // so that a replay rounds alike
			s.sync(slot)
		}
	}
	s.stale = map[int32]struct{}{}
	if s.moments == nil || s.moments.Worn() {
		s.moments, s.summed = lasso.NewMoments(s.rows.Dim(), s.centred), nil
		for slot := range s.rows.Live {
			if err := ctx.Err(); err != nil {
				s.moments = nil
				return nil, err
			}
			s.sync(slot)
		}
	}
	return s.moments.Loss(units), nil
}

func (s *samples) sync(slot int32) {
	for len(s.summed) <= int(slot) {
		s.summed = append(s.summed, nil)
	}
	var now []float64
	if s.rows.Complete(slot) {
		now = s.rows.Row(slot)
	}
	was := s.summed[slot]
	if slices.Equal(was, now) {
		return
	}
	if len(was) > 0 {
		s.moments.Remove(was)
	}
	if now != nil {
		s.moments.Add(now)
	}
	s.summed[slot] = append(was[:0], now...)
}
