package pipeline

import (
	"errors"
	"io"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/history"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

func (w *Worker) events(c *call) (any, error) {
	var query client.EventQuery
	if err := w.decode(c, &query); err != nil {
		return nil, err
	}
	r, err := w.restoredRunner(c)
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	past := r.shownHistory
	r.mu.Unlock()
	return past.Query(query, time.Now())
}

// encodeWithHistory writes the dataset and then its history, and returns the length of the first.
func (s *session) encodeWithHistory(w io.Writer) (datasetSize int64, err error) {
	counted := &countingWriter{Writer: w}
	if err := s.data.Encode(counted); err != nil {
		return 0, err
	}
	return counted.written, s.history.Encode(w)
}

type countingWriter struct {
	io.Writer
	written int64
}

func (w *countingWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.written += int64(n)
	return n, err
}

// decodeWithHistory reads what encodeWithHistory wrote or, with a size of 0, a dataset alone.
func decodeWithHistory(r io.Reader, datasetSize int64) (*dataset.Dataset, *history.History, error) {
	if datasetSize == 0 {
		data, err := dataset.Decode(r)
		return data, nil, err
	}
	data, err := dataset.Decode(io.LimitReader(r, datasetSize))
	if err != nil {
		return nil, nil, err
	}
	past, err := history.Decode(r)
	return data, past, err
}

// recoverHistory readies the history for a replay.
func (s *session) recoverHistory() error {
	if s.history == nil {
		if err := s.rebuildHistory(); err != nil {
			return err
		}
	}
	s.history.SampleFrom(func() *models.Readings { return s.data.Readings() })
	return nil
}

// rebuildHistory makes the history up to a checkpoint that has none, as those of older
// releases, from the updates that are still stored.
func (s *session) rebuildHistory() error {
	s.history = new(history.History)
	for rec, err := range s.store.scan(s.ctx, kindModel, s.name, 0) {
		if err != nil || rec.Sequence > s.saved.at {
			return err
		}
		u, err := wire.DecodeUpdate(rec.Data, s.store.fetcher(s.ctx, s.name))
		if errors.Is(err, wire.ErrDamaged) { // its chunks may have been trimmed
			continue
		}
		if err != nil {
			return err
		}
		s.history.Receive(rec.Time)
		s.history.Note(&u.Update)
	}
	return nil
}
