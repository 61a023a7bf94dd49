package graph

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// A world drives a Builder as a dataset would, and is its Sink. It refuses
// calls that change nothing or name a missing row.
type world struct {
	t      testing.TB
	config Config
	b      Builder
	ids    map[int]string
	points map[int][]float64
	edges  map[[2]int]float64

	single, whole int // calls of SetEdge and SetEdges
	order         []int32
}

func newWorld(t testing.TB, c Config) *world {
	t.Helper()
	b, err := New(c)
	must(t, err)
	return &world{t: t, config: c, b: b, ids: map[int]string{}, points: map[int][]float64{}, edges: map[[2]int]float64{}}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func key(i, j int) [2]int { return [2]int{min(i, j), max(i, j)} }

func (w *world) set(slot int, id string, point ...float64) {
	w.ids[slot], w.points[slot] = id, point
	w.b.Set(slot, id, point)
}

func (w *world) remove(slot int) {
	delete(w.ids, slot)
	delete(w.points, slot)
	maps.DeleteFunc(w.edges, func(k [2]int, _ float64) bool { return k[0] == slot || k[1] == slot })
	w.b.Remove(slot)
}

func (w *world) flush() {
	w.t.Helper()
	w.single, w.whole = 0, 0
	must(w.t, w.b.Flush(w.t.Context(), w))
}

func (w *world) restart() {
	data, err := w.b.MarshalBinary()
	must(w.t, err)
	w.b = newWorld(w.t, w.config).b
	must(w.t, w.b.UnmarshalBinary(data))
}

func (w *world) put(i, j int, weight float64) {
	if i == j || w.points[i] == nil || w.points[j] == nil || !(weight >= 0) || w.edges[key(i, j)] == weight {
		w.t.Fatalf("edge %d-%d of weight %v is invalid or no change", i, j, weight)
	}
	w.edges[key(i, j)] = weight
	if weight == 0 {
		delete(w.edges, key(i, j))
	}
}

func (w *world) SetEdge(i, j int, weight float64) {
	w.single++
	w.put(i, j, weight)
}

func (w *world) SetEdges(edges []models.Edge) {
	w.whole++
	clear(w.edges)
	for _, e := range edges {
		w.put(int(e.From), int(e.To), e.Weight)
	}
}

func (w *world) SetOrder(order []int32) {
	w.order = order
	if !slices.EqualFunc(slices.Sorted(slices.Values(order)), w.slots(), func(a int32, b int) bool { return int(a) == b }) {
		w.t.Fatalf("order %v is not of the live slots %v", order, w.slots())
	}
}

func (w *world) slots() []int { return slices.Sorted(maps.Keys(w.ids)) }

func (w *world) d2(i, j int) (sum float64) {
	for c, v := range w.points[i] {
		sum += float64((v - w.points[j][c]) * (v - w.points[j][c]))
	}
	return sum
}

// factor is the naive form of the topologies. Chains have ids "n0", "n1", ...
func (w *world) factor(i, j int) (f float64) {
	a, b := w.ids[i], w.ids[j]
	switch w.config.Graph {
	case models.GraphGrid:
		r, c, _ := strings.Cut(a, ",")
		s, d, _ := strings.Cut(b, ",")
		if math.Abs(number(r)-number(s))+math.Abs(number(c)-number(d)) == 1 {
			return 1
		}
	case models.GraphChain:
		lo, hi := min(number(a), number(b)), max(number(a), number(b))
		for _, id := range w.ids {
			if v := number(id); lo < v && v < hi {
				return 0
			}
		}
		return 1
	default:
		for _, l := range w.config.Links {
			if l.From == a && l.To == b || l.From == b && l.To == a {
				f += l.Weight
			}
		}
	}
	return f
}

func number(id string) (v float64) {
	for _, c := range strings.TrimPrefix(id, "n") {
		v = 10*v + float64(c-'0')
	}
	return v
}

// twin builds the graph by brute force. It also returns each row's neighbours.
func (w *world) twin() (map[[2]int]float64, map[int][]int) {
	edges, radius, lists := map[[2]int]float64{}, map[int]float64{}, map[int][]int{}
	slots, d2 := w.slots(), map[int]float64{}
	for _, i := range slots {
		var others []int
		for _, j := range slots {
			if j == i {
				continue
			}
			if w.config.Graph == models.GraphKNN {
				others = append(others, j)
			} else if f := w.factor(i, j); f > 0 {
				others, edges[key(i, j)] = append(others, j), f
			}
			d2[j] = w.d2(i, j)
		}
		slices.SortFunc(others, func(a, b int) int {
			if d2[a] != d2[b] {
				return cmp.Compare(d2[a], d2[b])
			}
			return strings.Compare(w.ids[a], w.ids[b])
		})
		lists[i] = others[:min(w.config.K, len(others))]
		for n, j := range others {
			if n < w.config.K || radius[i] == 0 {
				radius[i] = math.Sqrt(d2[j])
			}
			if n < w.config.K && w.config.Graph == models.GraphKNN {
				edges[key(i, j)] = 1
			}
		}
	}
	for k := range edges {
		d := w.d2(k[0], k[1])
		switch {
		case w.config.Weights == models.WeightsInverse:
			edges[k] *= 1 / max(math.Sqrt(d), w.unit())
		case w.config.Weights == models.WeightsGaussian:
			edges[k] *= math.Exp(-w.b.Phi() * d)
		case w.config.Weights == models.WeightsLocal && d > 0:
			edges[k] *= math.Exp(-d / (radius[k[0]] * radius[k[1]]))
		}
		if edges[k] == 0 {
			delete(edges, k)
		}
	}
	return edges, lists
}

func (w *world) unit() float64 {
	if g, ok := w.b.(*knnGraph); ok {
		return g.unit
	}
	return w.b.(*fixed).unit
}

func (w *world) expect(want map[[2]int]float64) {
	w.t.Helper()
	for _, m := range []map[[2]int]float64{want, w.edges} {
		for k := range m {
			if w.edges[k] != want[k] {
				w.t.Fatalf("edge %v (%s, %s) weighs %v, want %v", k, w.ids[k[0]], w.ids[k[1]], w.edges[k], want[k])
			}
		}
	}
}

func (w *world) freeID(draw func() int) string {
	for {
		n := draw()
		id := fmt.Sprint("n", n)
		if w.config.Graph == models.GraphGrid {
			id = fmt.Sprintf("%d,%d", n/20, n%20)
		}
		if !slices.Contains(slices.Collect(maps.Values(w.ids)), id) {
			return id
		}
	}
}
