package dataset

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// points are the rows as a test knows them, in the columns x and y.
type points map[string][]float64

func (p points) ids() []string { return slices.Sorted(maps.Keys(p)) }

func (p points) batch() *delta.Batch {
	b := &delta.Batch{Columns: []string{"x", "y"}, IDs: p.ids(), Len: len(p)}
	for _, id := range b.IDs {
		b.Values = append(b.Values, p[id]...)
	}
	return b
}

func (p points) json() string { return string(delta.Append(nil, p.batch(), 0, len(p), models.Spec{})) }

// blobs returns size rows around each centre, named a00, a01, … b00, b01, …
func blobs(rng *rand.Rand, size int, centres ...[2]float64) points {
	p := points{}
	for b, c := range centres {
		for i := range size {
			p[fmt.Sprintf("%c%02d", 'a'+b, i)] = []float64{c[0] + 0.3*rng.NormFloat64(), c[1] + 0.3*rng.NormFloat64()}
		}
	}
	return p
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func asJSON(v any) string { return string(must(json.Marshal(v))) }

// A stream drives a dataset, and checks at each solve that a subscriber who
// follows the updates holds exactly the dataset's model.
type stream struct {
	*Dataset
	t          *testing.T
	seq        uint64
	now        time.Time
	subscriber *models.View
	retired    map[int]bool
	tightened  int // skips that took a tighter bound
}

func newStream(t *testing.T, spec models.Spec) *stream {
	t.Helper()
	d, err := New("test", spec, nil)
	if err != nil {
		t.Fatal(err)
	}
	return &stream{Dataset: d, t: t, now: time.Unix(1e9, 0), subscriber: models.NewView(nil), retired: map[int]bool{}}
}

func (s *stream) try(payload string) error {
	s.seq++
	return s.Ingest(s.seq, s.now, []byte(payload), "")
}

func (s *stream) send(payload string) drift.Decision {
	s.t.Helper()
	if err := s.try(payload); err != nil {
		s.t.Fatal(err)
	}
	needed := s.NeedsTightening(s.now)
	decision := s.Decide(s.t.Context(), s.now)
	if needed && !decision.Solve {
		s.tightened++
	}
	return decision
}

// publish sends the payloads and solves.
func (s *stream) publish(payloads ...string) *models.Update {
	s.t.Helper()
	for _, payload := range payloads {
		s.send(payload)
	}
	u, err := s.Solve(s.t.Context(), drift.ReasonFresh)
	if err != nil {
		s.t.Fatal(err)
	}
	var received models.Update
	if err := json.Unmarshal([]byte(asJSON(u)), &received); err != nil {
		s.t.Fatal(err)
	}
	if err := s.subscriber.Apply(&received); err != nil {
		s.t.Fatal(err)
	}
	m := s.Model()
	if got, want := asJSON(s.subscriber.Model()), asJSON(m); got != want {
		s.t.Fatalf("the subscriber has\n%s\nand the dataset\n%s", got, want)
	}
	sizes := map[int]int{}
	for _, r := range m.Rows {
		sizes[r.Cluster]++
	}
	for _, c := range m.Clusters {
		if c.Size != sizes[c.ID] || s.retired[c.ID] {
			s.t.Fatalf("cluster %d: size %d, %d rows, id used before: %t", c.ID, c.Size, sizes[c.ID], s.retired[c.ID])
		}
	}
	for _, id := range u.RemovedClusters {
		s.retired[id] = true
	}
	if s.Dirty() || (m.Layer == nil || m.HasRows()) && max(len(m.Rows), m.RowCount) != s.Status().Rows {
		s.t.Fatalf("after a solve: dirty %t, %d rows, status %+v", s.Dirty(), len(m.Rows), s.Status())
	}
	return u
}

func (s *stream) checkpoint() []byte {
	s.t.Helper()
	var buf bytes.Buffer
	if err := s.Encode(&buf); err != nil {
		s.t.Fatal(err)
	}
	return buf.Bytes()
}

func (s *stream) restore(checkpoint []byte) {
	s.t.Helper()
	d, err := Decode(bytes.NewReader(checkpoint))
	if err != nil {
		s.t.Fatal(err)
	}
	s.Dataset = d
}

// distance returns ‖X − X'‖_F for two models of the same rows in the same order.
func distance(t *testing.T, a, b *models.Model) (d float64) {
	t.Helper()
	if !slices.EqualFunc(a.Rows, b.Rows, func(x, y models.Row) bool { return x.ID == y.ID }) {
		t.Fatalf("the models have different rows: %d and %d", len(a.Rows), len(b.Rows))
	}
	for i, r := range a.Rows {
		for c, x := range r.X {
			d = math.Hypot(d, x-b.Rows[i].X[c])
		}
	}
	return d
}

// checkEquals checks that the published model is the answer for p.
func (s *stream) checkEquals(p points) {
	s.t.Helper()
	got, spec := s.Model(), s.Spec()
	spec.Lambda, spec.Weights = &got.Lambda, cmp.Or(got.Weights, spec.Weights)
	if got.Phi > 0 {
		spec.Phi = &got.Phi
	}
	want := must(SolveBatch(s.t.Context(), spec, nil, p.batch()))
	if d, limit := distance(s.t, got, want), *got.Certificate.ErrorBound+*want.Certificate.ErrorBound; d > limit+1e-12 {
		s.t.Fatalf("version %d lies %g from the batch answer, beyond the error bounds' %g", got.Version, d, limit)
	}
	if got.Certificate.Status != models.StatusOptimal {
		s.t.Fatalf("version %d is %s", got.Version, got.Certificate.Status)
	}
}
