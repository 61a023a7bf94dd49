package engine

import "github.com/fusestream/fusestream/models"

// A Prover is an engine that can hand over the clustering problem of its last solve.
type Prover interface {
	// Proof has a row for each row of the model, in any order. The dataset checks it
	// against the published certificate, and solves again if they differ.
	Proof() *models.Proof
}
