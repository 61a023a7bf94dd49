package reduced

// quickBits is the length of the codes that are found by one look. Longer ones are rare.
const quickBits = 10

// A table decodes one Huffman code. Its zero value has no symbols.
type table struct {
	quick [1 << quickBits]entry
	// By length: the codes, filled up to 16 bits, are below limit, and one's symbol is at
	// the code plus offset.
	limit, offset [17]int
	symbols       []byte
}

// An entry has length 0 where there is no code.
type entry struct{ symbol, length uint8 }

// build makes the code that has so many symbols of each length, and reports whether there is one.
func (t *table) build(counts, symbols []byte) bool {
	*t = table{symbols: symbols}
	code, at := 0, 0
	for length := 1; length <= 16; length++ {
		n := int(counts[length-1])
		if code+n > 1<<length {
			return false
		}
		t.limit[length], t.offset[length] = (code+n)<<(16-length), at-code
		if spare := quickBits - length; spare >= 0 {
			for k := range n << spare {
				t.quick[code<<spare+k] = entry{symbols[at+k>>spare], uint8(length)}
			}
		}
		code, at = (code+n)<<1, at+n
	}
	return true
}

// long decodes the code at the top of bits, which is not among the quick ones.
func (t *table) long(bits uint64) entry {
	top := int(bits >> 48)
	for length := quickBits + 1; length <= 16; length++ {
		if top < t.limit[length] {
			return entry{t.symbols[top>>(16-length)+t.offset[length]], uint8(length)}
		}
	}
	return entry{}
}

// signed reads the number of that size at the top of bits. One that starts with 0 is negative.
func signed(bits uint64, size uint8) int32 {
	value := int32(bits >> 1 >> ((63 - size) & 63))
	negative := ^int32(int64(bits) >> 63)
	return value + negative&(1-1<<(size&31))
}
