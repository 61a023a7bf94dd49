package graph

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/models"
)

const stateFormat = 1

// A stored Builder is a byte of format, a line of JSON, and little-endian arrays:
// each slot's id length, point, liveness and pending flags; the edges that the
// sink of a fixed graph holds; and the ids' text. The neighbour index is left
// out: it follows from the rows, and is built again when next needed.
type stateHeader struct {
	Graph   models.Graph
	Weights models.Weights
	Dim     int
	Unit    float64
	Open    bool
	Gone    map[int32][]byte // an id need not be UTF-8

	Slots, Edges int
}

var errDamaged = errors.New("graph state is damaged")

func (r *rows) encode(edges []models.Edge) ([]byte, error) {
	h := stateHeader{
		Graph: r.graph, Weights: r.kind, Dim: r.dim, Unit: r.unit, Open: r.unfrozen,
		Gone: map[int32][]byte{}, Slots: len(r.live), Edges: len(edges),
	}
	for slot, id := range r.gone {
		h.Gone[slot] = []byte(id)
	}
	header, err := json.Marshal(h)
	if err != nil {
		return nil, err
	}
	lengths := make([]uint32, len(r.ids))
	for slot, id := range r.ids {
		lengths[slot] = uint32(len(id))
	}
	return codec.Pack(uint8(stateFormat), header, "\n", lengths, r.points, r.live, r.pending.flags, edges, strings.Join(r.ids, ""))
}

func (r *rows) decode(data []byte) ([]models.Edge, error) {
	if len(data) == 0 {
		return nil, errDamaged
	}
	if data[0] != stateFormat {
		return nil, fmt.Errorf("graph state has format %d, and this program reads format %d", data[0], stateFormat)
	}
	var s stateHeader
	header, data, _ := bytes.Cut(data[1:], []byte{'\n'})
	if err := json.Unmarshal(header, &s); err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if s.Graph != r.graph || s.Weights != r.kind || s.Dim != r.dim {
		return nil, fmt.Errorf("graph state is for graph %q with weights %q on %d columns, not %q with %q on %d",
			s.Graph, s.Weights, s.Dim, r.graph, r.kind, r.dim)
	}
	d, n := codec.NewDecoder(data), s.Slots
	lengths, points := codec.Unpack[uint32](d, n), codec.Unpack[float64](d, n*r.dim)
	live, pending := codec.Unpack[bool](d, n), codec.Unpack[uint8](d, n)
	edges := d.Edges(s.Edges, n)
	if d.Err() != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, d.Err())
	}
	r.unit, r.unfrozen, r.points, r.live = s.Unit, s.Open, points, live
	r.reserve(n)
	for slot, flags := range pending {
		r.ids[slot] = string(d.Take(int(lengths[slot]), 1))
		d.Require(flags&added == 0 || live[slot], "a new row is missing")
		if flags != 0 {
			r.pending.note(int32(slot), flags)
		}
	}
	if err := d.End(); err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	for slot, id := range s.Gone {
		r.gone[slot] = string(id)
	}
	return edges, nil
}

func (g *knnGraph) MarshalBinary() ([]byte, error) { return g.encode(nil) }

func (g *knnGraph) UnmarshalBinary(data []byte) error {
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
			g.setRadius(s)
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
