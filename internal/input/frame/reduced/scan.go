package reduced

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
)

// zigzag gives the place, row × 8 + column, of each coefficient in the order of the file.
var zigzag = func() (places [64]uint8) {
	k := 0
	for diagonal := range 15 {
		for step := range diagonal + 1 {
			row, col := step, diagonal-step
			if diagonal%2 == 0 {
				row, col = col, row
			}
			if row < 8 && col < 8 {
				places[k] = uint8(8*row + col)
				k++
			}
		}
	}
	return places
}()

// A basis has, for each frequency, the means of its wave over the cells of a block's side.
type basis [8][8]float32

// bases are by the number of cells in a side.
//
//	wave_u(x) = c_u cos((2x + 1) u π / 16),    c_0 = 1/√8, and else ½
var bases = func() (all [9]basis) {
	for _, cells := range []int{1, 2, 4, 8} {
		for u := range 8 {
			for x := range 8 {
				wave := math.Cos(float64((2*x+1)*u)*math.Pi/16) / 2
				if u == 0 {
					wave /= math.Sqrt2
				}
				all[cells][u][x*cells/8] += float32(wave * float64(cells) / 8)
			}
		}
	}
	return all
}()

// slack is more bytes than one block can take, so that reading need only be checked between blocks.
const slack = 64*4 + 8

// unstuff copies coded data up to the next marker, less the zeros that follow each 0xff.
// It returns the rest from that marker on, or nil if there is none.
func (p *Picture) unstuff(data []byte) (rest []byte) {
	p.coded = p.coded[:0]
	for {
		at := bytes.IndexByte(data, 0xff)
		if at < 0 || at+1 == len(data) {
			return nil
		}
		if data[at+1] != 0 {
			p.coded = append(append(p.coded, data[:at]...), make([]byte, slack)...)
			return data[at:]
		}
		p.coded, data = append(p.coded, data[:at+1]...), data[at+2:]
	}
}

// A reader decodes one component's blocks.
type reader struct {
	component
	steps      *[64]float32
	wide, tall int // the cells in one of its blocks
	level      int32
	plane      []float32 // nil if it is not wanted
	stride     int
}

// scan decodes the coded data, and reports whether they were whole.
func (p *Picture) scan(data []byte, cell int, colour bool) bool {
	luma := p.components[0]
	unitWide, unitTall := 8*luma.across/cell, 8*luma.down/cell
	across, down := (p.Width-1)/(8*luma.across)+1, (p.Height-1)/(8*luma.down)+1
	if across*down > 4*len(data) { // a unit takes two bits at least, so no header can ask for more memory than its file pays for
		return false
	}
	p.Stride = across * unitWide
	size, planes := p.Stride*down*unitTall, 1
	if colour {
		planes = len(p.components)
	}
	p.store = slices.Grow(p.store[:0], planes*size)[:planes*size]
	p.Planes = slices.Collect(slices.Chunk(p.store, size))
	readers := make([]reader, len(p.components))
	for k, c := range p.components {
		readers[k] = reader{component: c, steps: &p.quantisation[c.quantisation], wide: unitWide / c.across, tall: unitTall / c.down, stride: p.Stride}
		if k < planes {
			readers[k].plane = p.Planes[k]
		}
	}

	const firstRestart, endOfImage = 0xd0, 0xd9
	data, bit := p.unstuff(data), 0
	for unit := range across * down {
		if p.restarts > 0 && unit > 0 && unit%p.restarts == 0 {
			if data == nil || int(data[1]) != firstRestart+(unit/p.restarts-1)%8 {
				return false
			}
			data, bit = p.unstuff(data[2:]), 0
			for k := range readers {
				readers[k].level = 0
			}
		}
		if data == nil {
			return false
		}
		corner := unit/across*unitTall*p.Stride + unit%across*unitWide
		for k := range readers {
			r := &readers[k]
			for y := range r.down {
				for x := range r.across {
					bit = r.block(p.coded, bit, corner+y*r.tall*p.Stride+x*r.wide)
					if bit < 0 || bit > 8*(len(p.coded)-slack) {
						return false
					}
				}
			}
		}
	}
	return data[1] == endOfImage
}

// block decodes the block at a bit, writes its cells from corner on, and returns the bit
// after it, or −1. The transform along each row is summed as its coefficients come.
func (r *reader) block(coded []byte, bit, corner int) int {
	bits := binary.BigEndian.Uint64(coded[bit>>3:]) << (bit & 7)
	e := r.dc.quick[bits>>(64-quickBits)]
	if e.length == 0 {
		e = r.dc.long(bits)
	}
	if e.length == 0 || e.symbol > 15 {
		return -1
	}
	r.level += signed(bits<<(e.length&63), e.symbol)
	bit += int(e.length + e.symbol)

	var rows [8][8]float32
	waves, ac, steps, wide, last := &bases[r.wide], r.ac, r.steps, r.wide > 4, uint8(0)
	for k := 1; k < 64; k++ {
		bits = binary.BigEndian.Uint64(coded[bit>>3:]) << (bit & 7)
		e = ac.quick[bits>>(64-quickBits)]
		if e.length == 0 {
			e = ac.long(bits)
			if e.length == 0 {
				return -1
			}
		}
		size := e.symbol & 15
		bit += int(e.length + size)
		if e.symbol == 0 { // the rest are 0
			break
		}
		k += int(e.symbol >> 4)
		if k > 63 {
			return -1
		}
		value, place := float32(signed(bits<<(e.length&63), size))*steps[k&63], zigzag[k&63]
		row, wave := &rows[place>>3&7], &waves[place&7]
		row[0], row[1], row[2], row[3] = row[0]+value*wave[0], row[1]+value*wave[1], row[2]+value*wave[2], row[3]+value*wave[3]
		if wide {
			row[4], row[5], row[6], row[7] = row[4]+value*wave[4], row[5]+value*wave[5], row[6]+value*wave[6], row[7]+value*wave[7]
		}
		last = max(last, place>>3)
	}
	if r.plane != nil {
		r.write(rows[:last+1], corner)
	}
	return bit
}

// write transforms the rows along each column, four cells at a time, and adds the block's mean.
func (r *reader) write(rows [][8]float32, corner int) {
	mean, waves := 128+float32(r.level)*r.steps[0]/8, &bases[r.tall]
	for y := range r.tall {
		out := r.plane[corner+y*r.stride:][:r.wide]
		for x := 0; x < len(out); x += 4 {
			a, b, c, d := mean, mean, mean, mean
			for v := range rows {
				wave, row := waves[v&7][y&7], (*[4]float32)(rows[v][x&4:])
				a, b, c, d = a+wave*row[0], b+wave*row[1], c+wave*row[2], d+wave*row[3]
			}
			if cells := out[x:]; len(cells) >= 4 {
				cells[0], cells[1], cells[2], cells[3] = a, b, c, d
			} else {
				copy(cells, []float32{a, b})
			}
		}
	}
}
