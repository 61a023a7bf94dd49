package frame

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"iter"
	"slices"
	"sync"
)

// The JPEG markers that are looked for.
const (
	markProgressive = 0xc2
	markHuffman     = 0xc4
	markScan        = 0xda
	markRestarts    = 0xdd
	markExif        = 0xe1
)

// A header is what a JPEG says of itself before its first scan.
type header struct {
	scanned     bool // the scan was reached
	huffman     bool
	progressive bool
	restarts    bool
	orientation int // as EXIF has it, or 0
}

// segments yields the marker and the bytes of each segment, marker and length
// included, up to the first scan's.
func segments(data []byte) iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		for at := 2; at+4 <= len(data); {
			marker := data[at+1]
			if data[at] != 0xff || marker == 0xff || !hasLength(marker) {
				at++
				continue
			}
			end := at + 2 + int(binary.BigEndian.Uint16(data[at+2:]))
			if end < at+4 || end > len(data) || !yield(marker, data[at:end]) || marker == markScan {
				return
			}
			at = end
		}
	}
}

// hasLength is false for a stuffed zero, and for the markers that stand alone.
func hasLength(marker byte) bool { return marker > 1 && (marker < firstRestart || marker > endOfImage) }

func readHeader(data []byte) (h header) {
	for marker, segment := range segments(data) {
		switch body := segment[4:]; marker {
		case markScan:
			h.scanned = true
		case markHuffman:
			h.huffman = true
		case markProgressive:
			h.progressive = true
		case markRestarts:
			h.restarts = !bytes.Equal(body, []byte{0, 0})
		case markExif:
			if tiff, ok := bytes.CutPrefix(body, []byte("Exif\x00\x00")); ok && h.orientation == 0 {
				h.orientation = exifOrientation(tiff)
			}
		}
	}
	return h
}

// exifOrientation returns the orientation in the first directory of a TIFF, or 0.
func exifOrientation(tiff []byte) int {
	const entrySize, orientationTag, shortType = 12, 0x0112, 3
	if len(tiff) < 8 {
		return 0
	}
	var order binary.ByteOrder
	switch string(tiff[:4]) {
	case "II*\x00":
		order = binary.LittleEndian
	case "MM\x00*":
		order = binary.BigEndian
	default:
		return 0
	}
	start := uint64(order.Uint32(tiff[4:]))
	if start+2 > uint64(len(tiff)) {
		return 0
	}
	entries := tiff[start+2:]
	for range min(int(order.Uint16(tiff[start:])), len(entries)/entrySize) {
		if order.Uint16(entries) == orientationTag && order.Uint16(entries[2:]) == shortType {
			return int(order.Uint16(entries[8:]))
		}
		entries = entries[entrySize:]
	}
	return 0
}

// standardTables returns the Huffman tables of the JPEG standard's annex K, which are
// those that Go's encoder writes.
var standardTables = sync.OnceValue(func() (tables []byte) {
	var sample bytes.Buffer
	_ = jpeg.Encode(&sample, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil) // a buffer takes all
	for marker, segment := range segments(sample.Bytes()) {
		if marker == markHuffman {
			tables = append(tables, segment...)
		}
	}
	return tables
})

// withTables gives a JPEG the standard tables if it has none. USB cameras leave them out.
func (h header) withTables(data []byte) []byte {
	if h.huffman || !h.scanned {
		return data
	}
	return slices.Concat(data[:2], standardTables(), data[2:])
}
