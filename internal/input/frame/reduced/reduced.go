// Package reduced decodes the usual kind of JPEG straight to the means of small square
// cells, without making its pixels. A mean is linear in the coefficients, and most of those
// are 0, so this costs a fraction of a full decoding. It is what a camera's still frame costs.
//
// The means differ from those of the pixels by rounding, by clipping, and in a cell that
// the picture's edge cuts.
package reduced

import (
	"encoding/binary"
	"iter"
	"slices"
	"sync"
)

// The markers of the segments that are read.
const (
	markBaseline     = 0xc0
	markExtended     = 0xc1
	markHuffman      = 0xc4
	markScan         = 0xda
	markQuantisation = 0xdb
	markRestarts     = 0xdd
	markAdobe        = 0xee
)

// A Picture holds the mean of each cell, from 0 to 255 but not clipped.
type Picture struct {
	Width, Height int // in pixels
	Stride        int // from a row of cells to the next
	// Planes are Y, and Cb and Cr if they were asked for and the picture has them.
	Planes [][]float32

	components   []component
	quantisation [4][64]float32 // in zigzag order
	huffman      [2][4]table    // for DC and for AC
	restarts     int            // units from one restart marker to the next, or 0
	store        []float32
	coded        []byte
}

type component struct {
	id, quantisation byte
	across, down     int // its blocks in a unit
	dc, ac           *table
}

var pictures = sync.Pool{New: func() any { return new(Picture) }}

// Release gives the picture's memory to the next.
func (p *Picture) Release() { pictures.Put(p) }

// Decode returns the means of cells of 2, 4 or 8 pixels a side. Segments yields the file's
// segments up to its first scan's, which must be slices of it. Decode returns nil for what
// it does not read, so that a full decoder can: a JPEG that is damaged, progressive, or
// not in gray or YCbCr with at most every second hue.
func Decode(file []byte, segments iter.Seq2[byte, []byte], cell int, colour bool) *Picture {
	p := pictures.Get().(*Picture)
	*p = Picture{store: p.store, coded: p.coded}
	for marker, segment := range segments {
		if !p.read(marker, segment[4:]) {
			break
		}
		if end := cap(file) - cap(segment) + len(segment); marker == markScan && p.scan(file[end:], cell, colour) {
			return p
		}
	}
	p.Release()
	return nil
}

// read takes in a segment, and reports whether decoding can go on.
func (p *Picture) read(marker byte, body []byte) bool {
	switch marker {
	case markBaseline, markExtended:
		return p.readFrame(body)
	case markHuffman:
		return p.readHuffman(body)
	case markQuantisation:
		return p.readQuantisation(body)
	case markScan:
		return p.readScan(body)
	case markRestarts:
		if len(body) == 2 {
			p.restarts = int(binary.BigEndian.Uint16(body))
		}
		return len(body) == 2
	}
	const firstNote = 0xe0 // from here on are comments and applications' data
	return marker >= firstNote && marker != markAdobe
}

func (p *Picture) readFrame(body []byte) bool {
	if p.components != nil || len(body) != 6+3 && len(body) != 6+9 || body[0] != 8 || int(body[5]) != len(body)/3-2 {
		return false
	}
	p.Height, p.Width = int(binary.BigEndian.Uint16(body[1:])), int(binary.BigEndian.Uint16(body[3:]))
	for c := range slices.Chunk(body[6:], 3) {
		p.components = append(p.components, component{id: c[0], across: int(c[1] >> 4), down: int(c[1] & 15), quantisation: c[2]})
	}
	luma := &p.components[0]
	if len(p.components) == 1 { // alone, it has a block to a unit whatever it says
		luma.across, luma.down = 1, 1
	}
	odd := func(c component) bool {
		return c.across < 1 || c.down < 1 || c.across > min(luma.across, 2) || c.down > min(luma.down, 2) || c.quantisation > 3
	}
	return p.Width > 0 && p.Height > 0 && luma.id != 'R' && !slices.ContainsFunc(p.components, odd)
}

// readQuantisation takes tables of 8 bits, as every baseline JPEG has.
func (p *Picture) readQuantisation(body []byte) bool {
	for t := range slices.Chunk(body, 65) {
		if len(t) < 65 || t[0] > 3 {
			return false
		}
		for k, step := range t[1:] {
			p.quantisation[t[0]][k] = float32(step)
		}
	}
	return true
}

func (p *Picture) readHuffman(body []byte) bool {
	for len(body) > 0 {
		if len(body) < 17 || body[0]>>4 > 1 || body[0]&15 > 3 {
			return false
		}
		end := 17
		for _, n := range body[1:17] {
			end += int(n)
		}
		if end > len(body) || !p.huffman[body[0]>>4][body[0]&15].build(body[1:17], body[17:end]) {
			return false
		}
		body = body[end:]
	}
	return true
}

// readScan takes a scan of every component, in their order.
func (p *Picture) readScan(body []byte) bool {
	if len(p.components) == 0 || len(body) != 4+2*len(p.components) || int(body[0]) != len(p.components) {
		return false
	}
	for k := range p.components {
		c, tables := &p.components[k], body[2+2*k]
		if body[1+2*k] != c.id || tables>>4 > 3 || tables&15 > 3 {
			return false
		}
		c.dc, c.ac = &p.huffman[0][tables>>4], &p.huffman[1][tables&15]
	}
	return true
}
