package background

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
)

func (m *Model) arrays() []*[]float32 {
	return []*[]float32{&m.mean, &m.variance, &m.seen, &m.difference}
}

// Encode writes all that the model needs to go on.
func (m *Model) Encode(out *codec.Encoder) {
	out.JSON(m.state)
	for _, array := range m.arrays() {
		codec.WriteArray(out, *array, 4, func(p []byte, v float32) []byte { return binary.LittleEndian.AppendUint32(p, math.Float32bits(v)) })
	}
}

// Decode reads what Encode wrote, for frames of so many blocks.
func Decode(in *codec.Decoder, rows, cols int) *Model {
	var s state
	in.JSON(&s)
	if !in.Require(s.Rows == rows && s.Cols == cols && (s.Channels == 1 || s.Channels == 3) && 0 <= s.Disturbed && s.Disturbed <= s.Frames,
		"the background does not fit the frames") {
		return nil
	}
	m := New(rows, cols, s.Channels)
	m.state = s
	for _, array := range m.arrays() {
		read := codec.ReadArray(in, 4, func(p []byte) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(p)) })
		in.Require(len(read) == len(*array) && !slices.ContainsFunc(read, func(v float32) bool { return !(v >= 0 && v <= 2) }),
			"the background's values are out of range")
		*array = read
	}
	return m
}
