package memory

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
)

// Encode writes the memory's part of a checkpoint. Sensors, traces and readings are
// stored field by field, so a change to those types needs a new format.
func (f *Fleet) Encode(out *codec.Encoder) {
	out.JSON(f.progress)
	out.JSON(f.baseline.rounds)
	out.Floats(f.baseline.times)
	out.Floats(f.baseline.values)
	out.Floats(f.pending.values)
	writeRecords(out, f.pending.readings)
	writeRecords(out, f.sensors)
	writeRecords(out, f.traces)
}

// Decode reads what Encode wrote of a table with so many columns and slots.
func Decode(in *codec.Decoder, columns int, slots int32) *Fleet {
	f := new(Fleet)
	b, q := &f.baseline, &f.pending
	in.JSON(&f.progress)
	in.JSON(&b.rounds)
	b.times, b.values, q.values = in.Floats(), in.Floats(), in.Floats()
	q.readings, f.sensors, f.traces = readRecords[reading](in), readRecords[sensor](in), readRecords[Trace](in)

	in.Require(f.Columns == columns && len(f.Usual) == columns && len(f.Variation) == columns, "the memory does not fit the columns")
	in.Require(len(f.sensors) == int(slots) && len(f.traces) == int(slots)*columns, "the memory does not fit the rows")
	in.Require(len(b.values) == len(b.times)*columns && int64(len(b.times)) == min(b.rounds, keptRounds) && slices.IsSorted(b.times),
		"the fleet's baseline is out of order")
	in.Require(f.HalfLife >= 0 && f.Step >= 0 && (b.rounds == 0 || f.HalfLife > 0 && f.Edge > b.end()), "the fleet's times contradict each other")
	for _, r := range q.readings {
		in.Require(r.Slot >= 0 && r.Slot < slots && r.Index >= 0 && (int(r.Index)+1)*columns <= len(q.values) && !math.IsNaN(r.Time),
			"a reading that waits belongs to no row")
	}
	for i := range f.traces {
		in.Require(f.traces[i].Round >= 0, "a trace's round is negative")
	}
	return f
}

func writeRecords[T any](out *codec.Encoder, records []T) {
	data, _ := binary.Append(nil, binary.LittleEndian, records) // it fails only for a type of no fixed size
	out.Bytes(data)
}

func readRecords[T any](in *codec.Decoder) []T {
	var one T
	data := in.Bytes()
	records := make([]T, len(data)/binary.Size(one))
	n, err := binary.Decode(data, binary.LittleEndian, records)
	in.Require(err == nil && n == len(data), "a record is cut short")
	return records
}
