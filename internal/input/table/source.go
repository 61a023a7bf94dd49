package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

const (
	chunkSize     = 256 << 10 // large enough that the hand-over between goroutines costs nothing
	maxZstdWindow = 128 << 20 // as far as `zstd --long` goes by default
)

// A source turns bytes into text with "\n" line ends. It reads ahead in a
// goroutine, so that its reader can stop waiting on a quiet pipe.
type source struct {
	text string // arrived and not yet consumed
	eof  bool   // nothing follows text
	live bool   // more may be long in coming

	chunks chan string
	err    error // set before chunks is closed
	read   atomic.Int64
	done   chan struct{}
	stop   func()
}

func newSource(r io.Reader, live bool) *source {
	s := &source{live: live, chunks: make(chan string, 4), done: make(chan struct{})}
	s.stop = sync.OnceFunc(func() { close(s.done) })
	go func() {
		defer close(s.chunks)
		raw := &meter{r: r, read: &s.read}
		s.err = s.pump(raw)
		if s.err != nil && raw.err == nil {
			s.err = models.Invalidf("cannot decompress: %w", s.err)
		}
	}()
	return s
}

// textSource returns a source that has all arrived.
func textSource(text string) *source {
	return &source{text: strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"), eof: true, stop: func() {}}
}

// A meter counts bytes, and tells a failure to read from damage in what was read.
type meter struct {
	r    io.Reader
	read *atomic.Int64
	err  error
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.read.Add(int64(n))
	if err != nil && !errors.Is(err, io.EOF) {
		m.err = err
	}
	return n, err
}

func (s *source) pump(raw io.Reader) error {
	in := bufio.NewReader(raw)
	magic, _ := in.Peek(2)
	if len(magic) == 2 && magic[1] == '*' { // only then is a pipe waited on for more
		magic, _ = in.Peek(4)
	}
	switch {
	case string(magic) == "\x1f\x8b":
		z, err := gzip.NewReader(in)
		if err != nil {
			return err
		}
		in = bufio.NewReader(z)
	case string(magic) == "\x28\xb5" || delta.IsZstd(magic):
		z, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return err
		}
		defer z.Close()
		in = bufio.NewReader(z)
	}
	head, err := in.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	text := withEncoding(in, head)
	buf := make([]byte, chunkSize)
	for afterCR := false; ; {
		n, err := text.Read(buf)
		if n > 0 {
			chunk := buf[:n]
			if afterCR {
				chunk = bytes.TrimPrefix(chunk, []byte("\n"))
			}
			afterCR = buf[n-1] == '\r'
			select {
			case s.chunks <- strings.ReplaceAll(strings.ReplaceAll(string(chunk), "\r\n", "\n"), "\r", "\n"):
			case <-s.done:
				return nil
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// withEncoding decodes UTF-16, known by its byte-order mark or by the zero half
// of its first character.
func withEncoding(r io.Reader, head []byte) io.Reader {
	var order unicode.Endianness
	switch {
	case len(head) < 2:
		return r
	case string(head) == "\xff\xfe" || head[1] == 0:
		order = unicode.LittleEndian
	case string(head) == "\xfe\xff" || head[0] == 0:
		order = unicode.BigEndian
	default:
		return r
	}
	return transform.NewReader(r, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
}

// Decode returns a whole file's text as UTF-8, by the rules for a table.
func Decode(data []byte) (string, error) {
	text, err := io.ReadAll(withEncoding(bytes.NewReader(data), data[:min(len(data), 2)]))
	return toUTF8(strings.TrimPrefix(string(text), "\ufeff")), err
}

// toUTF8 returns a copy of s, read as Windows-1252 if it is not UTF-8.
func toUTF8(s string) string {
	if utf8.ValidString(s) {
		return strings.Clone(s)
	}
	runes := make([]rune, len(s))
	for i := range runes {
		runes[i] = charmap.Windows1252.DecodeByte(s[i])
	}
	return string(runes)
}

// fill extends the text to size bytes, or to the end. On a live source it takes
// the time that it waits out of patience, unless that is nil, and reports false
// once there is none left.
func (s *source) fill(size int, patience *time.Duration) (bool, error) {
	parts, have := []string{s.text}, len(s.text)
	defer func() { s.text = strings.Join(parts, "") }()
	for have < size && !s.eof {
		var timeout <-chan time.Time
		start := time.Now()
		if s.live && patience != nil && len(s.chunks) == 0 {
			timeout = time.After(*patience)
		}
		select {
		case chunk, ok := <-s.chunks:
			if !ok && s.err != nil {
				return false, s.err
			}
			parts, have, s.eof = append(parts, chunk), have+len(chunk), !ok
		case <-timeout:
			return false, nil
		}
		if timeout != nil {
			*patience -= time.Since(start)
		}
	}
	return true, nil
}
