package pipeline

import "github.com/fusestream/fusestream/models"

// picture takes the latest frame and the model's head together, between solves.
func (w *Worker) picture(c *call) (any, error) {
	r, err := w.restoredRunner(c)
	if err != nil {
		return nil, err
	}
	var reply *models.Picture
	if err := r.do(c.ctx, func(s *session) error {
		reply = s.data.Picture()
		return nil
	}); err != nil {
		return nil, err
	}
	return reply, nil
}
