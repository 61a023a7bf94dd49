package dataset

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// groups names each cluster by the first letters of its rows, and counts the
// rows that are flagged.
func groups(m *models.Model) string {
	letters, flagged := map[int][]byte{}, 0
	for _, row := range m.Rows {
		if row.Outlier {
			flagged++
		} else if !slices.Contains(letters[row.Cluster], row.ID[0]) {
			letters[row.Cluster] = append(letters[row.Cluster], row.ID[0])
		}
	}
	var names []string
	for _, l := range letters {
		names = append(names, string(l))
	}
	slices.Sort(names)
	return fmt.Sprintf("%s +%d", strings.Join(names, " "), flagged)
}

func TestLongestLastingPartition(t *testing.T) {
	for seed := range 12 {
		p := blobs(seeded(seed), 25+15*seed, [2]float64{0, 0}, [2]float64{3, 0}, [2]float64{0, 3}, [2]float64{30, 30})
		p["z1"], p["z2"] = []float64{-20, 0}, []float64{10, -40}
		m := must(SolveBatch(t.Context(), models.Spec{}, nil, p.batch()))
		if c := m.Choice; groups(m) != "a b c d +2" || c.Rule != models.ChoicePersistence || c.From > m.Lambda || m.Lambda > c.To {
			t.Errorf("seed %d: %s at λ = %g, %+v", seed, groups(m), m.Lambda, c)
		}
	}
}

func TestRingInARing(t *testing.T) {
	p, rng := points{}, seeded(1)
	for i := range 400 {
		y, x := math.Sincos(float64(i) * math.Pi / 200)
		r := 1 + 2*float64(i%2) + 0.05*rng.NormFloat64()
		p[fmt.Sprintf("%c%03d", 'a'+i%2, i)] = []float64{r * x, r * y}
	}
	if got := groups(must(SolveBatch(t.Context(), models.Spec{}, nil, p.batch()))); got != "a b +0" {
		t.Error(got)
	}
}

func TestChoiceFollowsAGrowingDataset(t *testing.T) {
	p, s := blobs(seeded(2), 90, [2]float64{0, 0}, [2]float64{5, 0}, [2]float64{0, 5}), newStream(t, models.Spec{})
	for k, id := range p.ids() { // a blob at a time
		if s.publish(points{id: p[id]}.json()); k == 150 {
			s.restore(s.checkpoint())
		}
	}
	if m := s.Model(); groups(m) != "a b c +0" || 5*m.Choice.Rows < 4*len(p) {
		t.Errorf("%s, chosen at %d rows", groups(m), m.Choice.Rows)
	}
	s.checkEquals(p)
}

func TestClustersAreHeldAcrossManyComponents(t *testing.T) {
	rng := seeded(3)
	p := blobs(rng, 30, [2]float64{0, 0}, [2]float64{6, 0}, [2]float64{40, 0}, [2]float64{40, 7}, [2]float64{0, 60})
	p["z"] = []float64{-90, -90}
	for k, want := range map[int]string{1: "abcde +1", 2: "abcd e +1", 3: "ab cd e +1", 5: "a b c d e +1"} {
		if got := groups(must(SolveBatch(t.Context(), models.Spec{Clusters: k}, nil, p.batch()))); got != want {
			t.Errorf("%d clusters: %s, want %s", k, got, want)
		}
	}

	s := newStream(t, models.Spec{Clusters: 3})
	s.publish(p.json())
	for round := range 30 {
		for _, id := range p.ids() {
			if p[id][0] += 0.03 * rng.NormFloat64(); id[0] == 'e' {
				p[id][1] -= 2 // until it lands on a
			}
		}
		before := s.checkpoint()
		u := s.publish(p.json())
		if round%7 == 3 { // as after a crash
			s.restore(before)
			s.seq--
			s.send(p.json())
			if err := s.Adopt(u); err != nil {
				t.Fatal(err)
			}
		}
		if got := groups(s.Model()); strings.Count(got, " ") != 3 || u.Certificate.Status != models.StatusOptimal {
			t.Fatalf("round %d: %s, %s", round, got, u.Certificate.Status)
		}
	}

	// A plain λ has no bridges and no flags.
	if err := s.Reconfigure(models.Spec{Lambda: new(1000.0)}, nil); err != nil {
		t.Fatal(err)
	}
	s.publish()
	s.checkEquals(p)
}

// Three equal groups at the corners of a triangle meet all at once.
func TestClustersThatNoLambdaGives(t *testing.T) {
	p := points{}
	var links []models.Link
	for g, corner := range [][]float64{{1, 0}, {-0.5, math.Sqrt(0.75)}, {-0.5, -math.Sqrt(0.75)}} {
		for i := range 5 {
			id := fmt.Sprintf("%c%d", 'a'+g, i)
			for other := range maps.Keys(p) {
				links = append(links, models.Link{From: id, To: other, Weight: 1})
			}
			p[id] = corner
		}
	}
	m := must(SolveBatch(t.Context(), models.Spec{Clusters: 2}, links, p.batch()))
	if got := groups(m); !strings.HasSuffix(got, " +5") || strings.Count(got, " ") != 2 || !strings.Contains(strings.Join(m.Notes, ""), "exactly 2") {
		t.Errorf("%s, notes %q", got, m.Notes)
	}
	m = must(SolveBatch(t.Context(), models.Spec{Clusters: 9}, links, p.batch()))
	if groups(m) != "a b c +0" || !strings.Contains(strings.Join(m.Notes, ""), "only 3") {
		t.Errorf("%s, notes %q", groups(m), m.Notes)
	}
}

func TestStrayRowsBecomeACluster(t *testing.T) {
	s := newStream(t, models.Spec{})
	p := blobs(seeded(5), 80, [2]float64{0, 0}, [2]float64{5, 0}, [2]float64{20, 20})
	late := points{}
	for _, id := range p.ids()[160:] {
		late[id] = p[id]
		delete(p, id)
	}
	s.publish(p.json())
	for k, id := range late.ids()[:12] {
		u := s.publish(points{id: late[id]}.json())
		if k+1 == u.Choice.MinSize && len(u.Rows) != k+1 {
			t.Errorf("the flag changed for %d rows, and %d are listed", k+1, len(u.Rows))
		}
		if got := groups(s.Model()); k == 2 && got != "a b +3" || k == 11 && got != "a b c +0" {
			t.Errorf("after %d late rows: %s", k+1, got)
		}
	}
}
