package dataset

import (
	"fmt"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// labelled is a partition with a label for each slot.
type labelled []int32

func (p labelled) label(slot int32) int32                    { return p[slot] }
func (labelled) center(dst []float64, label int32) []float64 { return append(dst, float64(label)) }
func (p labelled) x(dst []float64, slot int32) []float64     { return p.center(dst, p[slot]) }
func (labelled) fused() bool                                 { return true }

func (p labelled) size(label int32) (n int) {
	for _, l := range p {
		if l == label {
			n++
		}
	}
	return n
}

// Small clusters often lose most of their rows, and with them their id.
func TestMatchingChangedRowsNeverNeedsTheRest(t *testing.T) {
	const rows, labels = 24, 10
	rng, s, p := seeded(1), newStream(t, models.Spec{}), make(labelled, rows)
	for i := range rows {
		s.send(fmt.Sprintf(`{"id":%d,"x":0}`, i))
	}
	unlisted := 0
	for round := range 500 {
		sol := &solution{head: models.Head{Version: uint64(round + 1)}, partition: p, all: round == 0}
		for range 6 {
			slot := rng.Int32N(rows)
			p[slot], sol.rows = rng.Int32N(labels), append(sol.rows, slot)
		}
		u := s.view.publish(sol, s.rows)
		s.rows.settle()
		if err := s.subscriber.Apply(u); err != nil {
			t.Fatal(err)
		}
		for _, r := range s.subscriber.Model().Rows {
			if slot := s.rows.index[r.ID]; r.X[0] != float64(p[slot]) {
				t.Fatalf("round %d: row %s is at %v, and has label %d", round, r.ID, r.X, p[slot])
			}
		}
		if round > 0 && slices.ContainsFunc(u.Rows, func(r models.Row) bool { return !slices.Contains(sol.rows, s.rows.index[r.ID]) }) {
			unlisted++
		}
	}
	if unlisted < 10 {
		t.Errorf("only %d updates moved a row that kept its label: too few to show anything", unlisted)
	}
}
