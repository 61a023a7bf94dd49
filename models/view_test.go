package models

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"
)

// TestViewFollowsUpdates checks a View, and Model.Apply, against whole models.
func TestViewFollowsUpdates(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	centers, rows := map[int][]float64{}, map[string]Row{}
	view, applied := NewView(nil), &Model{}
	for version := uint64(1); version <= 400; version++ {
		u := &Update{Head: Head{Format: Format, Version: version}}
		moved := rng.IntN(6)
		old := centers[moved]
		centers[moved] = []float64{rng.Float64()}
		u.Clusters = []Cluster{{ID: moved, Center: centers[moved]}}
		for id, r := range rows {
			if r.Cluster == moved && slices.Equal(r.X, old) {
				rows[id] = Row{ID: id, Cluster: moved, X: centers[moved]}
			}
		}
		ids := slices.Sorted(maps.Keys(centers))
		gone := ids[rng.IntN(len(ids))]
		if gone != moved && rng.IntN(10) == 0 {
			delete(centers, gone)
			u.RemovedClusters = []int{gone}
		}
		for n := range 60 {
			id := strconv.Itoa(n)
			r, had := rows[id]
			switch roll := rng.IntN(20); {
			case had && (roll == 0 || centers[r.Cluster] == nil):
				delete(rows, id)
				u.Removed = append(u.Removed, id)
			case roll == 1 || roll == 2:
				if rows[id] = (Row{ID: id, Cluster: moved, X: centers[moved]}); roll == 2 {
					rows[id] = Row{ID: id, Cluster: moved, X: []float64{rng.Float64()}}
				}
				u.Rows = append(u.Rows, rows[id])
			}
		}
		want := &Model{Head: u.Head, Rows: []Row{}}
		for _, id := range slices.Sorted(maps.Keys(centers)) {
			want.Clusters = append(want.Clusters, Cluster{ID: id, Center: centers[id]})
		}
		for _, id := range slices.Sorted(maps.Keys(rows)) {
			want.Rows = append(want.Rows, rows[id])
		}
		if err := view.Apply(u); err != nil {
			t.Fatal(err)
		}
		if err := applied.Apply(u); err != nil || !reflect.DeepEqual(applied, want) {
			t.Fatalf("version %d: Model.Apply gave %v, %v, want %v", version, applied, err, want)
		}
		if rng.IntN(5) == 0 && !reflect.DeepEqual(view.Model(), want) {
			t.Fatalf("version %d: got %v, want %v", version, view.Model(), want)
		}
	}
}

func TestViewRefusesWhatDoesNotFollow(t *testing.T) {
	clusters, rows := []Cluster{{ID: 1, Size: 1, Center: []float64{2}}}, []Row{{ID: "a", Cluster: 1, X: []float64{2}}}
	v := NewView(nil)
	if v.Apply(&Update{Head: Head{Version: 7}, Clusters: clusters}) == nil {
		t.Error("an empty view took part of a model")
	}
	if err := v.Apply(&Update{Head: Head{Version: 7}, Clusters: clusters, Rows: rows}); err != nil {
		t.Fatal(err)
	}
	before := v.Model()
	for name, u := range map[string]*Update{
		"repeat":          {Head: Head{Version: 7}},
		"gap":             {Head: Head{Version: 9}},
		"newer format":    {Head: Head{Version: 8, Format: Format + 1}},
		"unknown cluster": {Head: Head{Version: 8}, Removed: []string{"a"}, Rows: []Row{{ID: "b", Cluster: 5}}},
	} {
		if err := v.Apply(u); err == nil || !reflect.DeepEqual(v.Model(), before) {
			t.Errorf("%s: got %v and %v", name, err, v.Model())
		}
	}
}

func BenchmarkViewApply(b *testing.B) {
	for _, n := range []int{1000, 1000000} {
		m := &Model{Clusters: []Cluster{{Size: n, Center: []float64{0}}}}
		for i := range n {
			m.Rows = append(m.Rows, Row{ID: strconv.Itoa(i), X: m.Clusters[0].Center})
		}
		v := NewView(m)
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			u := &Update{Clusters: []Cluster{{Size: n, Center: []float64{1}}}, Rows: m.Rows[:10]}
			for b.Loop() {
				u.Version = v.Head().Version + 1
				if err := v.Apply(u); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
