package pipeline

import "github.com/fusestream/fusestream/models"

// readings copies the rows between solves. They are encoded off the dataset's goroutine.
func (w *Worker) readings(c *call) (any, error) {
	r, err := w.restoredRunner(c)
	if err != nil {
		return nil, err
	}
	var reply *models.Readings
	if err := r.do(c.ctx, func(s *session) error {
		reply = s.data.Readings()
		return nil
	}); err != nil {
		return nil, err
	}
	return reply, nil
}
