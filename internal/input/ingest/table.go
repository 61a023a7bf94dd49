package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/table"
)

const (
	readAhead = 4096 // readings
	// In a table of fewer bytes, reading runs too far ahead of sending to measure it.
	largeTable = 16 << 20
	// linger is how long, in all, a live pipe is waited on for more readings of a time stamp.
	linger = 250 * time.Millisecond
)

// A piece is what one read of a table gave.
type piece struct {
	batch  *delta.Batch
	notes  []string
	faults []string
	read   int64
	err    error
}

// readPieces reads on a goroutine of its own, so that a silent pipe cannot hold
// back what has come. The last piece has an error, io.EOF at best.
func readPieces(ctx context.Context, r *table.Reader) <-chan piece {
	pieces := make(chan piece, 1)
	go func() {
		defer r.Close()
		for {
			var p piece
			p.batch, p.err = r.Next(readAhead)
			p.read = r.Progress()
			p.notes, p.faults = r.Notes(), r.Faults()
			select {
			case pieces <- p:
			case <-ctx.Done():
				return
			}
			if p.err != nil {
				return
			}
		}
	}()
	return pieces
}

// newPacker returns a packer that sends, and names its messages after their source.
func (s *sender) newPacker(ctx context.Context, name string) *packer {
	sent := 0
	pack := &packer{spec: s.target.spec, limit: s.client.MaxPayload(), rate: s.job.Rate}
	pack.emit = func(payload []byte, readings, units int) error {
		origin := fmt.Sprintf("%s, readings %d to %d", name, sent+1, sent+readings)
		sent += readings
		return s.send(ctx, message{payload, origin, readings, units})
	}
	return pack
}

func (s *sender) sendTable(ctx context.Context, r *table.Reader, src *source) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	pack := s.newPacker(ctx, src.name)
	feed := feed{pieces: readPieces(ctx, r), pack: pack, live: src.size == 0}
	noted := map[string]bool{}
	noteOnce := func(notes []string) {
		for _, note := range notes {
			if !noted[note] {
				noted[note] = true
				s.note("%s: %s", src.name, note)
			}
		}
	}
	for {
		p, err := feed.next(ctx)
		if err != nil {
			return err
		}
		noteOnce(p.notes)
		s.noteFaults(src, p.faults)
		if b := p.batch; b != nil && b.Len > 0 {
			if err := s.create(ctx, b.Columns); err != nil {
				return err
			}
			noteOnce(s.target.passedOver(b.Columns))
			s.name(b, src)
			if s.holds(src) {
				s.held, s.heldNames = append(s.held, b), append(s.heldNames, src.name)
			} else if err := pack.add(b); err != nil {
				return err
			}
			if src.size >= largeTable {
				s.fileDone = src.share(p.read)
			}
		}
		if errors.Is(p.err, io.EOF) {
			return pack.flush()
		}
		if p.err != nil {
			return errors.Join(fmt.Errorf("%s: %w", src.name, p.err), pack.flush())
		}
	}
}

// A feed yields pieces, and empties the packer while a live pipe keeps it waiting.
type feed struct {
	pieces <-chan piece
	pack   *packer
	live   bool

	stamp  float64
	waited time.Duration // for more readings of stamp
}

func (f *feed) next(ctx context.Context) (piece, error) {
	var timeout <-chan time.Time
	if f.live && len(f.pieces) == 0 {
		if err := f.pack.flushReady(); err != nil {
			return piece{}, err
		}
		if f.stamp != f.pack.stamp {
			f.stamp, f.waited = f.pack.stamp, 0
		}
		if f.pack.count > 0 {
			timeout = time.After(linger - f.waited)
		}
	}
	for start := time.Now(); ; {
		select {
		case <-ctx.Done():
			return piece{}, ctx.Err()
		case p := <-f.pieces:
			if timeout != nil {
				f.waited += time.Since(start)
			}
			return p, nil
		case <-timeout:
			timeout, f.waited = nil, 0
			if err := f.pack.flush(); err != nil {
				return piece{}, err
			}
		}
	}
}
