package frame

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/fusestream/fusestream/models"
)

// maxBytes is the size of the largest encoded frame on a pipe.
const maxBytes = 128 << 20

const firstRestart, endOfImage = 0xd0, 0xd9

// NewScanner splits PNG and JPEG images that follow each other, as from
// ffmpeg -f image2pipe. Each is given out as soon as its last byte arrives.
func NewScanner(r io.Reader) *bufio.Scanner {
	s := bufio.NewScanner(r)
	s.Buffer(make([]byte, 0, 256<<10), 2*maxBytes)
	s.Split((&splitter{}).split)
	return s
}

// A splitter walks an image's structure, since the bytes that end one may also
// stand inside it, in a thumbnail for instance.
type splitter struct {
	frames int // given out so far
	at     int // how far the current image has been walked
}

func (s *splitter) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	pad := padding(data, atEOF)
	data = data[pad:]
	done := false
	switch {
	case len(data) == 0:
		return pad, nil, nil
	case bytes.HasPrefix(data, []byte(pngMagic)):
		done = s.walkPNG(data)
	case bytes.HasPrefix(data, []byte(jpegMagic)):
		done = s.walkJPEG(data)
	case len(data) >= len(pngMagic):
		err = errors.New("is not a PNG or JPEG image")
	}
	switch {
	case done:
		token = data[:s.at]
		s.frames, s.at = s.frames+1, 0
		return pad + len(token), token, nil
	case err != nil:
	case s.at > maxBytes:
		err = errors.New("is larger than 128 MiB")
	case atEOF:
		err = errors.New("is cut short")
	default:
		return pad, nil, nil
	}
	return 0, nil, models.Invalidf("frame %d %w", s.frames+1, err)
}

// padding counts the bytes that some cameras put between frames. Of a run of 0xff, the
// last may start a JPEG.
func padding(data []byte, atEOF bool) int {
	for at, c := range data {
		fills := c == 0xff && (at+1 == len(data) && atEOF || at+1 < len(data) && data[at+1] != jpegMagic[1])
		if c != 0 && c != '\r' && c != '\n' && !fills {
			return at
		}
	}
	return len(data)
}

// walkPNG steps over chunks, each a length, a type, data and a checksum.
func (s *splitter) walkPNG(data []byte) bool {
	for s.at = max(s.at, len(pngMagic)); s.at+12 <= len(data); {
		chunk := data[s.at:]
		if string(chunk[4:8]) == "IEND" {
			s.at += 12
			return true
		}
		s.at += 12 + int(min(binary.BigEndian.Uint32(chunk), maxBytes))
	}
	return false
}

// walkJPEG steps over marked segments by their lengths, and through coded data,
// in which 0xff is followed only by a zero or a restart marker.
func (s *splitter) walkJPEG(data []byte) bool {
	for s.at+2 <= len(data) {
		switch marker := data[s.at+1]; {
		case data[s.at] != 0xff || marker == 0xff:
			s.at++
		case marker == endOfImage:
			s.at += 2
			return true
		case !hasLength(marker):
			s.at += 2
		case s.at+4 > len(data):
			return false
		default:
			s.at += 2 + int(binary.BigEndian.Uint16(data[s.at+2:]))
		}
	}
	return false
}
