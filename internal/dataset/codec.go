package dataset

import (
	"bufio"
	"encoding"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
)

// An encoder writes sections: a length in bytes, then that many bytes, with
// numbers in little-endian order. It keeps its first error.
type encoder struct {
	w   *bufio.Writer
	err error
}

func (e *encoder) write(p []byte) {
	if e.err == nil {
		_, e.err = e.w.Write(p)
	}
}

func (e *encoder) length(n int) {
	e.write(binary.LittleEndian.AppendUint64(e.w.AvailableBuffer(), uint64(n)))
}

func (e *encoder) bytes(p []byte) {
	e.length(len(p))
	e.write(p)
}

func (e *encoder) marshalled(p []byte, err error) {
	if e.err == nil {
		e.err = err
	}
	e.bytes(p)
}

func (e *encoder) json(v any) { e.marshalled(json.Marshal(v)) }

// writeArray writes a section of items of size bytes each.
func writeArray[T any](e *encoder, items []T, size int, add func([]byte, T) []byte) {
	e.length(len(items) * size)
	var chunk []byte
	for _, item := range items {
		if chunk = add(chunk, item); len(chunk) >= 1<<16 {
			e.write(chunk)
			chunk = chunk[:0]
		}
	}
	e.write(chunk)
}

func (e *encoder) floats(v []float64) {
	writeArray(e, v, 8, func(p []byte, x float64) []byte { return binary.LittleEndian.AppendUint64(p, math.Float64bits(x)) })
}

func (e *encoder) int32s(v []int32) {
	writeArray(e, v, 4, func(p []byte, x int32) []byte { return binary.LittleEndian.AppendUint32(p, uint32(x)) })
}

func (e *encoder) ints(v []int) {
	writeArray(e, v, 8, func(p []byte, x int) []byte { return binary.LittleEndian.AppendUint64(p, uint64(x)) })
}

func (e *encoder) strings(v []string) {
	lengths := make([]int32, len(v))
	var text []byte
	for i, s := range v {
		lengths[i], text = int32(len(s)), append(text, s...)
	}
	e.int32s(lengths)
	e.bytes(text)
}

// A decoder reads what an encoder wrote. It allocates in proportion to the bytes
// that it has, never to a length that they claim, and keeps its first error.
type decoder struct {
	data []byte
	err  error
}

// require fails the decoding unless ok, and reports whether all is well so far.
func (d *decoder) require(ok bool, problem string) bool {
	if d.err == nil && !ok {
		d.err = errors.New(problem)
	}
	return d.err == nil
}

func (d *decoder) bytes() []byte {
	if !d.require(len(d.data) >= 8 && binary.LittleEndian.Uint64(d.data) <= uint64(len(d.data)-8), "a section is cut short") {
		return nil
	}
	end := 8 + binary.LittleEndian.Uint64(d.data)
	section := d.data[8:end:end]
	d.data = d.data[end:]
	return section
}

func (d *decoder) json(v any) {
	if p := d.bytes(); d.err == nil {
		d.err = json.Unmarshal(p, v)
	}
}

func (d *decoder) binary(v encoding.BinaryUnmarshaler) {
	if p := d.bytes(); d.err == nil {
		d.err = v.UnmarshalBinary(p)
	}
}

func readArray[T any](d *decoder, size int, item func([]byte) T) []T {
	p := d.bytes()
	d.require(len(p)%size == 0, "an array ends within a number")
	items := make([]T, len(p)/size)
	for i := range items {
		items[i] = item(p[i*size:])
	}
	return items
}

func (d *decoder) floats() []float64 {
	return readArray(d, 8, func(p []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(p)) })
}

func (d *decoder) int32s() []int32 {
	return readArray(d, 4, func(p []byte) int32 { return int32(binary.LittleEndian.Uint32(p)) })
}

func (d *decoder) ints() []int {
	return readArray(d, 8, func(p []byte) int { return int(binary.LittleEndian.Uint64(p)) })
}

func (d *decoder) strings() []string {
	lengths, text := d.int32s(), string(d.bytes())
	out := make([]string, len(lengths))
	for i, n := range lengths {
		if !d.require(n >= 0 && int(n) <= len(text), "a string is cut short") {
			return nil
		}
		out[i], text = text[:n], text[n:]
	}
	return out
}
