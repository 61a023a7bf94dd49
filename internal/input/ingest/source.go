package ingest

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/internal/input/table"
)

// expand replaces each folder with its frames. It finds a mistyped path before
// anything is sent.
func expand(args []string) ([]string, error) {
	var paths []string
	for _, path := range args {
		found := []string{path}
		if path != "-" {
			info, err := os.Stat(path)
			if err == nil && info.IsDir() {
				found, err = frame.List(path)
			}
			if err != nil {
				return nil, err
			}
		}
		paths = append(paths, found...)
	}
	return paths, nil
}

// A source is a file or pipe, whose first bytes have told what it holds.
type source struct {
	io.Reader
	name   string
	frames bool  // images, rather than a table
	size   int64 // 0 for a pipe
}

func sniff(r io.Reader, name string) *source {
	in := bufio.NewReader(r)
	src := &source{Reader: in, name: name}
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			src.size = info.Size()
		}
	}
	// Only after the first byte of a PNG or JPEG is it worth waiting for more.
	if head, _ := in.Peek(1); len(head) == 1 && (head[0] == 0x89 || head[0] == 0xff) {
		head, _ = in.Peek(frame.MagicSize)
		src.frames = frame.Is(head)
	}
	return src
}

func (s *sender) sendPath(ctx context.Context, path string) error {
	var src *source
	if path == "-" {
		src = sniff(s.job.Stdin, "stdin")
	} else {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		src = sniff(f, path)
	}
	if s.file == 0 && s.target.exists {
		if err := conflict(s.job.Dataset, s.target.spec, s.job.Patch, src.frames); err != nil {
			return err
		}
	}
	if !s.holds(src) {
		if err := s.sendHeld(ctx); err != nil {
			return err
		}
	}
	s.fileDone = 0
	if src.frames {
		return s.sendFrames(ctx, src)
	}
	r, err := table.NewReader(src, src.size == 0, s.target.options())
	if err != nil {
		return fmt.Errorf("%s: %w", src.name, err)
	}
	return s.sendTable(ctx, r, src)
}

// share returns what part of the source so many bytes are, or 0 for a pipe.
func (s *source) share(read int64) float64 {
	if s.size == 0 {
		return 0
	}
	return min(1, float64(read)/float64(s.size))
}
