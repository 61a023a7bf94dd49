package pipeline

import (
	"encoding/json"
	"fmt"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// predict runs between solves, since it searches the dataset's own graph.
func (w *Worker) predict(c *call) (any, error) {
	readings := json.RawMessage(c.request.Data)
	if c.request.Header.Get(wire.HeaderOversize) != "" {
		readings = nil
		if err := w.decode(c, &readings); err != nil {
			return nil, err
		}
	}
	r, err := w.restoredRunner(c)
	if err != nil {
		return nil, err
	}
	var reply *models.Model
	if err := r.do(c.ctx, func(s *session) (err error) {
		// Rows that are acknowledged deserve a first model, not "no model yet".
		if s.data.Status().Version == 0 {
			if err := s.freshen(); err != nil {
				return err
			}
		}
		r.mu.Lock()
		err = r.lacksModel()
		r.mu.Unlock()
		if err != nil {
			return refusal{codeOf(err), err}
		}
		reply, err = s.data.Predict(c.ctx, readings)
		if err != nil {
			return refusal{codeOf(err), fmt.Errorf("dataset %q: %w", s.name, err)}
		}
		return nil
	}); err != nil {
		return nil, err
	}
	return reply, nil
}
