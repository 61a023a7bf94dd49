package codec

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// edgeBytes is the size of a packed edge: two ends and a weight.
const edgeBytes = 16

// Pack joins numbers, slices of numbers or of edges, and strings, in little-endian
// order. It writes no lengths: a header among the parts must give them.
func Pack(parts ...any) (out []byte, err error) {
	size := 0
	for _, part := range parts {
		size += max(0, binary.Size(part))
	}
	out = make([]byte, 0, size)
	for _, part := range parts {
		switch part := part.(type) {
		case string:
			out = append(out, part...)
		case []models.Edge: // by hand, since reflection is slow
			for _, e := range part {
				out = binary.LittleEndian.AppendUint32(out, uint32(e.From))
				out = binary.LittleEndian.AppendUint32(out, uint32(e.To))
				out = binary.LittleEndian.AppendUint64(out, math.Float64bits(e.Weight))
			}
		default:
			out, err = binary.Append(out, binary.LittleEndian, part)
			if err != nil {
				return nil, err
			}
		}
	}
	return out, nil
}

// Take returns the bytes of the next n packed items of a size, or nil after an error.
func (d *Decoder) Take(n, size int) []byte {
	if !d.Require(n >= 0 && n <= len(d.data)/size, "an array is cut short") {
		return nil
	}
	p := d.data[: n*size : n*size]
	d.data = d.data[n*size:]
	return p
}

// Uint32 reads a packed number, or 0 after an error.
func (d *Decoder) Uint32() uint32 {
	if p := d.Take(1, 4); p != nil {
		return binary.LittleEndian.Uint32(p)
	}
	return 0
}

// Unpack reads n packed numbers. It returns nil for none, and after an error.
func Unpack[T ~bool | ~uint8 | int32 | uint32 | float64](d *Decoder, n int) []T {
	p := d.Take(n, binary.Size(*new(T)))
	if len(p) == 0 {
		return nil
	}
	items := make([]T, n)
	_, err := binary.Decode(p, binary.LittleEndian, items)
	d.Fail(err)
	return items
}

// Finite reads n packed floats, which must be finite.
func (d *Decoder) Finite(n int) []float64 {
	values := Unpack[float64](d, n)
	d.Require(Within(values, math.MaxFloat64), "a value is not finite")
	return values
}

// Edges reads n packed edges, each of which must be Joining.
func (d *Decoder) Edges(n, nodes int) []models.Edge {
	p := d.Take(n, edgeBytes)
	edges := make([]models.Edge, 0, len(p)/edgeBytes)
	for b := range slices.Chunk(p, edgeBytes) {
		e := models.Edge{
			From: int32(binary.LittleEndian.Uint32(b)), To: int32(binary.LittleEndian.Uint32(b[4:])),
			Weight: math.Float64frombits(binary.LittleEndian.Uint64(b[8:])),
		}
		if !d.Require(Joining(e, nodes), "an edge joins no rows") {
			return nil
		}
		edges = append(edges, e)
	}
	return edges
}

// Joining reports whether an edge leads from one of the nodes to a later one.
func Joining(e models.Edge, nodes int) bool { return 0 <= e.From && e.From < e.To && int(e.To) < nodes }

// Within reports whether all the values are numbers of at most the given size.
func Within(values []float64, limit float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) <= limit) })
}
