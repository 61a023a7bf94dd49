package graph

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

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

const edgeBytes = 16

// slotBytes is what a slot takes in the arrays, without its id's text.
func (r *rows) slotBytes() int { return 4 + 8*r.dim + 2 }

var (
	errDamaged = errors.New("graph state is damaged")
	le         = binary.LittleEndian
)

func (r *rows) encode(edges []models.Edge) ([]byte, error) {
	h := stateHeader{
		Graph: r.graph, Weights: r.kind, Dim: r.dim, Unit: r.unit, Open: r.open,
		Gone: map[int32][]byte{}, Slots: len(r.live), Edges: len(edges),
	}
	for slot, id := range r.gone {
		h.Gone[slot] = []byte(id)
	}
	header, err := json.Marshal(h)
	if err != nil {
		return nil, err
	}
	size := 2 + len(header) + h.Slots*r.slotBytes() + h.Edges*edgeBytes
	for _, id := range r.ids {
		size += len(id)
	}
	out := append(append(append(make([]byte, 0, size), stateFormat), header...), '\n')
	for _, id := range r.ids {
		out = le.AppendUint32(out, uint32(len(id)))
	}
	for _, array := range []any{r.points, r.live, r.pending.flags} {
		if out, err = binary.Append(out, le, array); err != nil {
			return nil, err
		}
	}
	for _, e := range edges {
		out = le.AppendUint64(le.AppendUint32(le.AppendUint32(out, uint32(e.From)), uint32(e.To)), math.Float64bits(e.Weight))
	}
	for _, id := range r.ids {
		out = append(out, id...)
	}
	return out, nil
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
	n := s.Slots
	if n < 0 || n > len(data)/r.slotBytes() || s.Edges < 0 || s.Edges > (len(data)-n*r.slotBytes())/edgeBytes {
		return nil, errDamaged
	}
	r.unit, r.open = s.Unit, s.Open
	r.reserve(n)
	lengths, pending := make([]uint32, n), make([]uint8, n)
	for _, array := range []any{lengths, r.points, r.live, pending} {
		size := binary.Size(array) // Decode reads booleans to the end of its buffer
		if _, err := binary.Decode(data[:size], le, array); err != nil {
			return nil, errDamaged
		}
		data = data[size:]
	}
	edges := make([]models.Edge, s.Edges)
	for i := range edges {
		e := models.Edge{From: int32(le.Uint32(data)), To: int32(le.Uint32(data[4:])), Weight: math.Float64frombits(le.Uint64(data[8:]))}
		if e.From < 0 || e.From >= e.To || int(e.To) >= n {
			return nil, errDamaged
		}
		edges[i], data = e, data[edgeBytes:]
	}
	text := string(data)
	for slot, flags := range pending {
		if uint64(lengths[slot]) > uint64(len(text)) || flags&added != 0 && !r.live[slot] {
			return nil, errDamaged
		}
		r.ids[slot], text = text[:lengths[slot]], text[lengths[slot]:]
		if flags != 0 {
			r.pending.note(int32(slot), flags)
		}
	}
	if text != "" {
		return nil, errDamaged
	}
	for slot, id := range s.Gone {
		r.gone[slot] = string(id)
	}
	return edges, nil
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
