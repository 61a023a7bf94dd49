package dataset

import "github.com/fusestream/fusestream/models"

func newSeriesEngine(p problem) (engine, error) {
	return nil, models.Invalidf("task %s is not built yet", p.spec.Task)
}
