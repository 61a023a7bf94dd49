package client

import (
	"time"

	"github.com/fusestream/fusestream/models"
)

// A State says what a dataset is doing.
type State string

// The states.
const (
	StateRestoring State = "restoring"
	StateReady     State = "ready"
	StateSolving   State = "solving"
	// StateStalled lasts as long as its cause, which the Status gives.
	StateStalled State = "stalled"
	// StateHalted lasts until the dataset's worker restarts, or it moves or is updated.
	// Deltas are still stored.
	StateHalted State = "halted"
)

// A Stall is why a dataset's deltas are not being stored, or not applied. Each ends
// by itself once its cause is gone.
type Stall string

// The stalls.
const (
	// StallStoreFull: the disk, the server or the account has no room.
	StallStoreFull Stall = "store_full"
	// StallQuotaFull: the dataset's backlog fills its quota, so publishers wait.
	StallQuotaFull Stall = "quota_full"
	// StallUnreachable: JetStream does not answer the worker, or has no majority.
	StallUnreachable Stall = "unreachable"
	// StallUnread: the server does not deliver the dataset's deltas.
	StallUnread Stall = "unread"
	// StallRestore: the dataset cannot be restored yet, or fails again after each restore.
	StallRestore Stall = "restore"
)

// Status tells how a dataset is doing.
type Status struct {
	Name  string `json:"name"`
	State State  `json:"state"`
	// Worker names the worker that runs the dataset.
	Worker string `json:"worker"`
	// Stall is set while deltas are held up.
	Stall Stall `json:"stall,omitempty"`
	// Progress is set during a solve.
	Progress *Progress `json:"progress,omitempty"`
	// Error says why the dataset is stalled or halted, or its last solve failed.
	Error   string      `json:"error,omitempty"`
	Task    models.Task `json:"task"`
	Columns []string    `json:"columns"`

	Rows int `json:"rows"`
	// Incomplete counts rows that wait for a feature before they join the model.
	Incomplete int `json:"incomplete"`
	// Applied is the sequence of the last delta applied; Lag counts those after it.
	Applied uint64 `json:"applied"`
	Lag     uint64 `json:"lag"`

	Solves   uint64 `json:"solves"`
	Skips    uint64 `json:"skips"`
	Rejected uint64 `json:"rejected"`
	// Late counts readings that were older than their row.
	Late uint64 `json:"late"`
	// Notes name the rows whose readings were late or clashed, and say what was
	// guessed in reading deltas.
	Notes []string `json:"notes,omitempty"`
	// Rules is the version of the rules by which deltas are read. It is 0 for a
	// dataset that reads flat JSON alone.
	Rules int `json:"rules,omitempty"`
	// DeltaF and Bound measure the change since the published model.
	DeltaF float64 `json:"delta_f"`
	Bound  float64 `json:"bound"`

	// The rest describes the published model, and is zero before the first.
	Version uint64 `json:"version"`
	// These four are the model's [models.Counts].
	Clusters int `json:"clusters"`
	Outliers int `json:"outliers,omitempty"`
	Knots    int `json:"knots,omitempty"`
	Nonzero  int `json:"nonzero,omitempty"`
	// Changes is set for a trend in time: how many it has.
	Changes *int `json:"changes,omitempty"`
	// Layer is the kind of a frame's [models.Layer], which has so many Regions or Objects.
	Layer   string `json:"layer,omitempty"`
	Regions int    `json:"regions,omitempty"`
	Objects int    `json:"objects,omitempty"`

	Lambda float64 `json:"lambda"`
	// Choice is set when λ was chosen from the data.
	Choice      *models.Choice      `json:"choice,omitempty"`
	Certificate *models.Certificate `json:"certificate,omitempty"`
}

// Progress tells how far a solve has come.
type Progress struct {
	// Stage is "linking" (finding neighbours), "choosing" (searching for λ) or "solving".
	Stage      string `json:"stage"`
	Iterations int    `json:"iterations,omitempty"`
	// Gap is the last one measured, as a share of the objective: 0 before the first.
	Gap float64 `json:"gap,omitempty"`
}

// A Rejection tells of a delta that was refused whole.
type Rejection struct {
	Format  int    `json:"format"`
	Dataset string `json:"dataset"`
	Seq     uint64 `json:"seq"`
	// Time is when the delta was stored.
	Time  time.Time `json:"time"`
	Cause string    `json:"cause"`
	// Payload is the start of the delta, and Size its whole length in bytes.
	Payload string `json:"payload"`
	Size    int    `json:"size"`
}
