// Package codec writes and reads the binary parts of a checkpoint. What it
// reads may be damaged, so nothing in it is taken on trust.
package codec

import (
	"bufio"
	"cmp"
	"encoding"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
)

// An Encoder writes sections: a length in bytes, then that many bytes, with
// numbers in little-endian order. It keeps its first error.
type Encoder struct {
	w   *bufio.Writer
	err error
}

// NewEncoder returns an Encoder that must be flushed.
func NewEncoder(w io.Writer) *Encoder { return &Encoder{w: bufio.NewWriterSize(w, 1<<16)} }

// Flush writes what is buffered, and returns the first error.
func (e *Encoder) Flush() error { return cmp.Or(e.err, e.w.Flush()) }

// Write writes p with no length before it.
func (e *Encoder) Write(p []byte) {
	if e.err == nil {
		_, e.err = e.w.Write(p)
	}
}

func (e *Encoder) length(n int) {
	e.Write(binary.LittleEndian.AppendUint64(e.w.AvailableBuffer(), uint64(n)))
}

func (e *Encoder) Bytes(p []byte) {
	e.length(len(p))
	e.Write(p)
}

func (e *Encoder) marshalled(p []byte, err error) {
	if e.err == nil {
		e.err = err
	}
	e.Bytes(p)
}

func (e *Encoder) Binary(v encoding.BinaryMarshaler) { e.marshalled(v.MarshalBinary()) }

func (e *Encoder) JSON(v any) { e.marshalled(json.Marshal(v)) }

// WriteArray writes a section of items of size bytes each.
func WriteArray[T any](e *Encoder, items []T, size int, add func([]byte, T) []byte) {
	e.length(len(items) * size)
	var chunk []byte
	for _, item := range items {
		chunk = add(chunk, item)
		if len(chunk) >= 1<<16 {
			e.Write(chunk)
			chunk = chunk[:0]
		}
	}
	e.Write(chunk)
}

func (e *Encoder) Floats(v []float64) {
	WriteArray(e, v, 8, func(p []byte, x float64) []byte { return binary.LittleEndian.AppendUint64(p, math.Float64bits(x)) })
}

func (e *Encoder) Int32s(v []int32) {
	WriteArray(e, v, 4, func(p []byte, x int32) []byte { return binary.LittleEndian.AppendUint32(p, uint32(x)) })
}

func (e *Encoder) Ints(v []int) {
	WriteArray(e, v, 8, func(p []byte, x int) []byte { return binary.LittleEndian.AppendUint64(p, uint64(x)) })
}

func (e *Encoder) Strings(v []string) {
	lengths := make([]int32, len(v))
	var text []byte
	for i, s := range v {
		lengths[i], text = int32(len(s)), append(text, s...)
	}
	e.Int32s(lengths)
	e.Bytes(text)
}

// A Decoder reads what an Encoder wrote. It allocates in proportion to the bytes
// that it has, never to a length that they claim, and keeps its first error.
type Decoder struct {
	data []byte
	err  error
}

// NewDecoder returns a Decoder of data, which it does not copy.
func NewDecoder(data []byte) *Decoder { return &Decoder{data: data} }

// Err returns the first error.
func (d *Decoder) Err() error { return d.err }

// Fail fails the decoding, unless err is nil.
func (d *Decoder) Fail(err error) { d.err = cmp.Or(d.err, err) }

// End returns the first error, or one for bytes that were left unread.
func (d *Decoder) End() error {
	d.Require(len(d.data) == 0, "it goes on after its last section")
	return d.err
}

// Require fails the decoding unless ok, and reports whether all is well so far.
func (d *Decoder) Require(ok bool, problem string) bool {
	if d.err == nil && !ok {
		d.err = errors.New(problem)
	}
	return d.err == nil
}

func (d *Decoder) Bytes() []byte {
	if !d.Require(len(d.data) >= 8 && binary.LittleEndian.Uint64(d.data) <= uint64(len(d.data)-8), "a section is cut short") {
		return nil
	}
	end := 8 + binary.LittleEndian.Uint64(d.data)
	section := d.data[8:end:end]
	d.data = d.data[end:]
	return section
}

func (d *Decoder) JSON(v any) {
	if p := d.Bytes(); d.err == nil {
		d.err = json.Unmarshal(p, v)
	}
}

func (d *Decoder) Binary(v encoding.BinaryUnmarshaler) {
	if p := d.Bytes(); d.err == nil {
		d.err = v.UnmarshalBinary(p)
	}
}

func ReadArray[T any](d *Decoder, size int, item func([]byte) T) []T {
	p := d.Bytes()
	d.Require(len(p)%size == 0, "an array ends within a number")
	items := make([]T, len(p)/size)
	for i := range items {
		items[i] = item(p[i*size:])
	}
	return items
}

func (d *Decoder) Floats() []float64 {
	return ReadArray(d, 8, func(p []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(p)) })
}

func (d *Decoder) Int32s() []int32 {
	return ReadArray(d, 4, func(p []byte) int32 { return int32(binary.LittleEndian.Uint32(p)) })
}

func (d *Decoder) Ints() []int {
	return ReadArray(d, 8, func(p []byte) int { return int(binary.LittleEndian.Uint64(p)) })
}

func (d *Decoder) Strings() []string {
	lengths, text := d.Int32s(), string(d.Bytes())
	out := make([]string, len(lengths))
	for i, n := range lengths {
		if !d.Require(n >= 0 && int(n) <= len(text), "a string is cut short") {
			return nil
		}
		out[i], text = text[:n], text[n:]
	}
	return out
}
