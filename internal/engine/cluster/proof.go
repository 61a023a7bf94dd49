package cluster

import "github.com/fusestream/fusestream/models"

func (e *Engine) Proof() *models.Proof { return e.solver.Proof(e.Rows.ID) }
