package graph

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fusestream/fusestream/models"
)

const stateFormat = 1

// state is a Builder as stored, after one byte of format. The neighbour index
// is left out: it follows from the rows, and is built again when next needed.
type state struct {
	Graph   models.Graph
	Weights models.Weights
	Dim     int
	Unit    float64
	Open    bool

	IDs     []string
	Points  []float64
	Live    []bool
	Pending []uint8 // flags by slot
	Gone    map[int32]string

	Edges []models.Edge // what the sink of a fixed graph holds
}

var errDamaged = errors.New("graph state is damaged")

func (r *rows) encode(edges []models.Edge) ([]byte, error) {
	buf := bytes.NewBuffer([]byte{stateFormat})
	err := gob.NewEncoder(buf).Encode(state{
		Graph: r.graph, Weights: r.kind, Dim: r.dim, Unit: r.unit, Open: r.open,
		IDs: r.ids, Points: r.points, Live: r.live, Pending: r.pending.flags, Gone: r.gone, Edges: edges,
	})
	return buf.Bytes(), err
}

func (r *rows) decode(data []byte) ([]models.Edge, error) {
	if len(data) == 0 {
		return nil, errDamaged
	}
	if data[0] != stateFormat {
		return nil, fmt.Errorf("graph state has format %d, and this program reads format %d", data[0], stateFormat)
	}
	var s state
	if err := gob.NewDecoder(bytes.NewReader(data[1:])).Decode(&s); err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if s.Graph != r.graph || s.Weights != r.kind || s.Dim != r.dim {
		return nil, fmt.Errorf("graph state is for graph %q with weights %q on %d columns, not %q with %q on %d",
			s.Graph, s.Weights, s.Dim, r.graph, r.kind, r.dim)
	}
	n := len(s.Live)
	if len(s.IDs) != n || len(s.Pending) != n || len(s.Points) != n*r.dim {
		return nil, errDamaged
	}
	for _, e := range s.Edges {
		if e.From < 0 || e.From >= e.To || int(e.To) >= n {
			return nil, errDamaged
		}
	}
	r.unit, r.open, r.ids, r.points, r.live = s.Unit, s.Open, s.IDs, s.Points, s.Live
	r.reserve(n)
	maps.Copy(r.gone, s.Gone)
	for slot, flags := range s.Pending {
		if flags&added != 0 && !s.Live[slot] {
			return nil, errDamaged
		}
		if flags != 0 {
			r.pending.note(int32(slot), flags)
		}
	}
	return s.Edges, nil
}

func (g *nearby) MarshalBinary() ([]byte, error) { return g.encode(nil) }

func (g *nearby) UnmarshalBinary(data []byte) error {
	_, err := g.decode(data)
	return err
}

func (g *fixed) MarshalBinary() ([]byte, error) {
	return g.encode(g.edges(func(_ int32, a arc) float64 { return a.weight }))
}

// UnmarshalBinary lays out the rows of the last Flush again, then restores their weights.
func (g *fixed) UnmarshalBinary(data []byte) error {
	edges, err := g.decode(data)
	if err != nil {
		return err
	}
	g.makeRoom()
	ids := slices.Clone(g.ids)
	var placed []int32
	for s := range int32(len(ids)) {
		if g.pending.has(s, removed) {
			ids[s] = g.gone[s]
		} else if !g.live[s] || g.pending.has(s, added) {
			continue
		}
		placed = append(placed, s)
	}
	g.shape.update(nil, placed, ids)
	for _, s := range placed {
		g.arcs[s] = g.linked(s)
		g.count += len(g.arcs[s])
		for at := range g.arcs[s] {
			g.arcs[s][at].weight = 0
		}
		if g.local() {
			g.measure(s)
		}
	}
	for _, e := range edges {
		there, ok := findArc(g.arcs[e.From], e.To)
		back, okBack := findArc(g.arcs[e.To], e.From)
		if !ok || !okBack {
			return errors.New("graph state has an edge that the graph lacks")
		}
		g.arcs[e.From][there].weight, g.arcs[e.To][back].weight = e.Weight, e.Weight
	}
	return nil
}
