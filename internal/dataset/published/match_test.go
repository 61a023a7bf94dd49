package published

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A publisher has rows numbered from 1, and a subscriber to their model.
type publisher struct {
	t          *testing.T
	rows       *rows.Store
	model      *Model
	subscriber *models.View
}

func newPublisher(t *testing.T, n int) *publisher {
	s := &publisher{t, rows.NewStore(), New(), models.NewView(nil)}
	s.rows.SetColumns([]string{"x"}, nil)
	s.rows.Apply(rows.Keyed{}, &delta.Batch{Columns: []string{"x"}, Len: n, Values: make([]float64, n)}, nil)
	return s
}

func (s *publisher) publish(sol *engine.Solution) *models.Update {
	s.t.Helper()
	sol.Head.Task = models.TaskCluster
	u := s.model.Publish(sol, &s.rows.Table)
	s.rows.Settle()
	if err := s.subscriber.Apply(u); err != nil {
		s.t.Fatal(err)
	}
	return u
}

func (s *publisher) slot(id string) int32 {
	slot, _ := s.rows.Find(id)
	return slot
}

// labelled is a partition with a label for each slot.
type labelled []int32

func (p labelled) Label(slot int32) int32                    { return p[slot] }
func (labelled) Center(dst []float64, label int32) []float64 { return append(dst, float64(label)) }
func (p labelled) X(dst []float64, slot int32) []float64     { return p.Center(dst, p[slot]) }
func (labelled) Fused() bool                                 { return true }

func (p labelled) Size(label int32) (n int) {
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
	rng, s, p := rand.New(rand.NewPCG(1, 7)), newPublisher(t, rows), make(labelled, rows)
	unlisted := 0
	for round := range 500 {
		sol := &engine.Solution{Head: models.Head{Version: uint64(round + 1)}, Partition: p, All: round == 0}
		for range 6 {
			slot := rng.Int32N(rows)
			p[slot], sol.Rows = rng.Int32N(labels), append(sol.Rows, slot)
		}
		u := s.publish(sol)
		for _, r := range s.subscriber.Model().Rows {
			if slot := s.slot(r.ID); r.X[0] != float64(p[slot]) {
				t.Fatalf("round %d: row %s is at %v, and has label %d", round, r.ID, r.X, p[slot])
			}
		}
		if round > 0 && slices.ContainsFunc(u.Rows, func(r models.Row) bool { return !slices.Contains(sol.Rows, s.slot(r.ID)) }) {
			unlisted++
		}
	}
	if unlisted < 10 {
		t.Errorf("only %d updates moved a row that kept its label: too few to show anything", unlisted)
	}
}

// oneCluster is a partition with a given centre, and an x for each slot.
type oneCluster struct {
	centre float64
	xs     []float64
}

func (oneCluster) Label(int32) int32                         { return 0 }
func (p oneCluster) Size(int32) int                          { return len(p.xs) }
func (p oneCluster) Center(dst []float64, _ int32) []float64 { return append(dst, p.centre) }
func (p oneCluster) X(dst []float64, slot int32) []float64   { return append(dst, p.xs[slot]) }
func (oneCluster) Fused() bool                               { return false }

func TestACentreThatPassesOverARow(t *testing.T) {
	s := newPublisher(t, 2)
	for i, p := range []oneCluster{{2, []float64{1, 5}}, {1, []float64{1, 5}}, {3, []float64{3, 5}}, {4, []float64{3, 5}}} {
		s.publish(&engine.Solution{Head: models.Head{Version: uint64(i + 1)}, Partition: p, All: true})
		got, want := s.subscriber.Model(), s.model.Snapshot(&s.rows.Table, s.rows.All)
		if !reflect.DeepEqual(got, want) || got.Rows[0].X[0] != p.xs[0] {
			t.Fatalf("version %d: the subscriber has %+v, and the dataset %+v", i+1, got, want)
		}
	}
}
