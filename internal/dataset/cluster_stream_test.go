package dataset

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// A herd is some groups of rows, each of which reads its group's centre with fresh noise.
type herd struct {
	rng         *rand.Rand
	centres     [][2]float64
	group       map[string]int
	noise, step float64 // a step of 0 leaves the readings unrounded
}

func newHerd(seed, size int, noise, step float64, centres ...[2]float64) *herd {
	h := &herd{seeded(seed), centres, map[string]int{}, noise, step}
	for i := range size * len(centres) {
		h.group[fmt.Sprintf("r%04d", i)] = i / size
	}
	return h
}

func (h *herd) read(id string) []float64 {
	row := h.centres[h.group[id]]
	for k := range row {
		row[k] += h.noise * h.rng.NormFloat64()
		if h.step > 0 {
			row[k] = h.step * math.Round(row[k]/h.step)
		}
	}
	return row[:]
}

func (h *herd) round() points {
	p := points{}
	for id := range h.group {
		p[id] = nil
	}
	for _, id := range p.ids() {
		p[id] = h.read(id)
	}
	return p
}

// check fails unless a model's clusters are the groups.
func (h *herd) check(t *testing.T, when string, m *models.Model) {
	t.Helper()
	pairs, groups := map[[2]int]int{}, map[int]bool{}
	for _, r := range m.Rows {
		pairs[[2]int{h.group[r.ID], r.Cluster}]++
		groups[h.group[r.ID]] = true
	}
	if len(pairs) != len(groups) || len(m.Clusters) != len(groups) || m.Certificate.Status != models.StatusOptimal {
		t.Fatalf("%s: %s, with rows by group and cluster %v", when, m.Certificate.Status, pairs)
	}
}

var farCentres = [][2]float64{{0, 0}, {20, 0}, {0, 20}}

// checkQuiet sends rounds of fresh noise, which must cause no event.
func (h *herd) checkQuiet(s *stream, rounds int) {
	s.t.Helper()
	for round := range rounds {
		if u := s.publish(h.round().json()); round > 0 && len(u.Events) > 0 {
			s.t.Fatalf("round %d: %s", round, asJSON(u.Events))
		}
		h.check(s.t, fmt.Sprint("round ", round), s.Model())
	}
}

func TestOneGroupStaysOneUntilItParts(t *testing.T) {
	for seed := range 3 {
		h, s := newHerd(seed, 100, 1, 0, [2]float64{}, [2]float64{}, [2]float64{}), newStream(t, models.Spec{})
		parted := maps.Clone(h.group)
		for id := range h.group {
			h.group[id], parted[id] = 0, parted[id]/2
		}
		h.checkQuiet(s, 20)
		h.group, h.centres[1] = parted, [2]float64{30, 0}
		h.checkQuiet(s, 4)
	}
}

func TestRoundedGroupsStayAndARowGoesOver(t *testing.T) {
	for seed, noise := range []float64{1, 0.5, 0.2} {
		h, s := newHerd(seed, 200, noise, 0.5, farCentres...), newStream(t, models.Spec{})
		h.checkQuiet(s, 12)
		for i := range 12 {
			id := fmt.Sprintf("r%04d", i) // the first rows are the hubs of their points
			h.group[id] = 1
			s.publish(points{id: h.read(id)}.json())
			m := s.Model()
			h.check(t, id+" went over", m)
			for _, r := range m.Rows {
				if c := h.centres[h.group[r.ID]]; math.Hypot(r.X[0]-c[0], r.X[1]-c[1]) > 0.5 {
					t.Fatalf("%s went over, and %s is at %v", id, r.ID, r.X)
				}
			}
		}
	}
}

func TestRoundedGroupsInAFile(t *testing.T) {
	for seed, noise := range []float64{0.01, 0.15, 0.3, 0.5, 0.7, 1, 1, 1, 1.5} {
		h := newHerd(seed, 1000, noise, 1, farCentres...)
		for _, spec := range []models.Spec{{}, {Clusters: 3}, {Relink: new(false)}} {
			h.check(t, fmt.Sprint(asJSON(spec), ", noise ", noise), must(SolveBatch(t.Context(), spec, nil, h.round().batch())))
		}
	}
}

func TestFiftyGroups(t *testing.T) {
	var centres [][2]float64
	for i := range 50 { // in two far heaps
		centres = append(centres, [2]float64{float64(i%5*10 + i/25*500), float64(i / 5 % 5 * 10)})
	}
	for _, size := range []int{30, 400} { // the larger graph is coarsened
		h := newHerd(1, size, 0.7, 0, centres...)
		h.check(t, fmt.Sprint("groups of ", size), must(SolveBatch(t.Context(), models.Spec{}, nil, h.round().batch())))
	}
}

// The nodes of a coarsened graph must not pass for clusters.
func TestTwoLargeMoons(t *testing.T) {
	h := newHerd(1, 15_000, 0.1, 0, [2]float64{0, 0}, [2]float64{1, 0.5})
	p := h.round()
	for _, id := range p.ids() {
		y, x := math.Sincos(math.Pi * (h.rng.Float64() + float64(h.group[id])))
		p[id][0] += x
		p[id][1] += y
	}
	m := must(SolveBatch(t.Context(), models.Spec{}, nil, p.batch()))
	if len(m.Clusters) < 2 || len(m.Clusters) > 20 || m.Clusters[0].Size+m.Clusters[1].Size < 29_900 || m.Clusters[1].Size < 14_900 {
		t.Errorf("%d clusters, the first of %d rows", len(m.Clusters), m.Clusters[0].Size)
	}
}

func TestABridgeDoesNotFollowARowThatGoesOver(t *testing.T) {
	h := newHerd(1, 15, 0.3, 0, [2]float64{0, 0}, [2]float64{10, 0}, [2]float64{0, 60})
	p, s := h.round(), newStream(t, models.Spec{Clusters: 2})
	s.publish(p.json())
	for _, id := range p.ids()[:15] {
		s.publish(points{id: {0, 60}}.json())
		if rows := s.Model().Rows; rows[20].Cluster == rows[40].Cluster {
			t.Fatalf("%s went over, and the far groups are joined", id)
		}
		s.publish(points{id: p[id]}.json())
	}
}

func TestNoiseIsSkippedAndAPartingIsNot(t *testing.T) {
	for _, spec := range []models.Spec{{}, {Lambda: new(100.0)}} {
		h, s := newHerd(1, 500, 0.1, 0, farCentres...), newStream(t, spec)
		p := h.round()
		s.publish(p.json())
		for id := range p {
			p[id][0] += 0.03 * h.rng.NormFloat64()
		}
		if d := s.send(p.json()); d.Solve {
			t.Errorf("noise was solved for: %+v", d)
		}
		for i, id := range p.ids()[:500] {
			p[id][0] += 1.7 * float64(i%2*2-1)
		}
		if d := s.send(p.json()); !d.Solve {
			t.Errorf("a parting was skipped: %+v", d)
		}
		if s.publish(); s.Status().Clusters != 4 {
			t.Errorf("%d clusters", s.Status().Clusters)
		}
	}
}

// A logged stream keeps what the service would, so that it can be killed.
type logged struct {
	*stream
	saved []byte
	log   []func(*Dataset) error // what came after the checkpoint, if there is one
}

func (l *logged) step(payload string) *models.Update {
	decision := l.send(payload)
	seq := l.seq
	l.log = append(l.log, func(d *Dataset) error { return d.Ingest(seq, l.now, []byte(payload), "") })
	if !decision.Solve {
		return nil
	}
	u := l.publish()
	l.log = append(l.log, func(d *Dataset) error { return d.Adopt(u) })
	return u
}

func (l *logged) kill() {
	l.Dataset = must(New("test", l.Spec(), nil))
	if l.saved != nil {
		l.restore(l.saved)
	}
	for _, replay := range l.log {
		if err := replay(l.Dataset); err != nil {
			l.t.Fatal(err)
		}
	}
}

// change returns a random delta: a round of readings, a row that comes, goes or goes over, or one reading.
func (h *herd) change(p points, step int) string {
	id := p.ids()[h.rng.IntN(len(p))]
	switch h.rng.IntN(6) {
	case 0:
		maps.Copy(p, h.round())
		return p.json()
	case 1:
		delete(p, id)
		delete(h.group, id)
		return fmt.Sprintf(`{"op":"delete","id":%q}`, id)
	case 2:
		id = fmt.Sprint("new", step)
		fallthrough
	case 3:
		h.group[id] = h.rng.IntN(len(h.centres))
	}
	p[id] = h.read(id)
	return points{id: p[id]}.json()
}

func TestARestoredStreamGoesOnAsItsTwinAndAgreesWithTheBatch(t *testing.T) {
	fixed := new(false)
	for seed, spec := range []models.Spec{
		{}, {}, {}, {}, {}, {},
		{Clusters: 2}, {Scale: models.ScaleStandard},
		{Relink: fixed}, {Relink: fixed, Lambda: new(0.5)},
		{Relink: fixed, Task: models.TaskRegress, Target: "y", Lambda: new(0.5), Gamma: new(0.1)},
		{Relink: fixed, Task: models.TaskTrend, Graph: models.GraphKNN, Lambda: new(0.5)},
	} {
		t.Run(fmt.Sprint(seed, asJSON(spec)), func(t *testing.T) {
			h := newHerd(seed, 25+8*(seed%6), 0.6, []float64{0, 0.5, 1}[seed%3], farCentres[:1+(seed+seed/3+2)%3]...)
			p, twin, killed := h.round(), &logged{stream: newStream(t, spec)}, &logged{stream: newStream(t, spec)}
			for step, payload := 0, p.json(); step < 30; step++ {
				want, got := twin.step(payload), killed.step(payload)
				if (want == nil) != (got == nil) {
					t.Fatalf("step %d: only one of the twins solved", step)
				}
				a, b := twin.Model(), killed.Model()
				if d := distance(t, a, b); d > *a.Certificate.ErrorBound+*b.Certificate.ErrorBound+1e-9 {
					t.Fatalf("step %d: the twins are %g apart, at λ = %g and %g", step, d, a.Lambda, b.Lambda)
				}
				if got != nil && asJSON(spec) == "{}" {
					if asJSON(got.Events) != asJSON(want.Events) {
						t.Fatalf("step %d: events %s, want %s", step, asJSON(got.Events), asJSON(want.Events))
					}
					h.check(t, fmt.Sprint("stream at step ", step), b)
					h.check(t, fmt.Sprint("batch at step ", step), must(SolveBatch(t.Context(), spec, nil, p.batch())))
				}
				switch h.rng.IntN(8) {
				case 0:
					killed.saved, killed.log = killed.checkpoint(), nil
				case 1, 2:
					killed.kill()
				}
				payload = h.change(p, step)
			}
		})
	}
}
