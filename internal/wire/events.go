package wire

import "github.com/fusestream/fusestream/models"

// The operations that hand over a dataset's history, and its proof.
const (
	OpEvents = "events"
	OpProof  = "proof"
)

// Proved is the reply to OpProof, whose request is a Get.
type Proved struct {
	Model *models.Model `json:"model"`
	Proof *models.Proof `json:"proof"`
}
