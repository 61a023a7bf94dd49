package pipeline

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// The kinds of record in the log. Each is a token of the record's subject.
const (
	kindSpec       = "spec"       // specRecord
	kindClaim      = "claim"      // claimRecord
	kindModel      = "model"      // wire.Update
	kindRejected   = "rejected"   // rejectionRecord
	kindCheckpoint = "checkpoint" // checkpointRecord
	anyKind        = "*"
)

// The kinds of blob. They are trimmed apart, since watchers need old updates.
const (
	blobState  = "state" // checkpoints and edge lists
	blobUpdate = "update"
)

// A specRecord creates, changes or deletes a dataset.
type specRecord struct {
	Format  int  `json:"format"`
	Created bool `json:"created,omitempty"`
	Deleted bool `json:"deleted,omitempty"`
	// Seq is the last delta that was applied under the spec before.
	Seq   uint64      `json:"seq"`
	Spec  models.Spec `json:"spec"`
	Edges *wire.Blob  `json:"edges,omitempty"`
	// Rules says how the dataset that is created reads its deltas.
	Rules delta.Rules `json:"rules,omitempty"`
	// LastChunk bounds the chunks that a deletion removes.
	LastChunk uint64 `json:"last_chunk,omitempty"`
}

// A claimRecord makes its writer the owner. Its sequence is the epoch.
type claimRecord struct {
	Format int    `json:"format"`
	Owner  string `json:"owner"`
	// Tries counts the owners in a row, this one too, that have got no further.
	Tries int `json:"tries,omitempty"`
	// Memory is what this owner may use.
	Memory int64 `json:"memory,omitempty"`
	// Released says that the owner has stopped of its own accord.
	Released bool `json:"released,omitempty"`
}

// A checkpointRecord names a dataset's state after every earlier record and
// after the delta Seq.
type checkpointRecord struct {
	Format int    `json:"format"`
	Seq    uint64 `json:"seq"`
	// State is the ids of Recent deltas, then the dataset.
	State  *wire.Blob `json:"state"`
	Recent int        `json:"recent"`
	// DatasetSize, if set, is the dataset's length in State. The history of events follows it.
	DatasetSize int64 `json:"dataset_size,omitempty"`
	// RejectedAfter is a place in the log before every rejection of a later delta.
	RejectedAfter uint64 `json:"verdicts"`
	// Skips is the count that the status gives.
	Skips uint64 `json:"skips,omitempty"`
	// Mark is where updates will next be trimmed, once enough lie after it.
	Mark mark `json:"mark"`
}

// A mark is a place in the log and in the blobs, and the bytes of updates since.
type mark struct {
	Log   uint64 `json:"log"`
	Chunk uint64 `json:"chunk"`
	Bytes int64  `json:"bytes"`
}

// A record is a message read from the log.
type record jetstream.RawStreamMsg

func (r *record) kind() string {
	tokens := strings.Split(r.Subject, ".")
	return tokens[len(tokens)-2]
}

// check refuses a record that this build cannot read, by its format alone.
func (r *record) check() error {
	var head struct {
		Format int `json:"format"`
	}
	if err := json.Unmarshal(r.Data, &head); err != nil {
		return r.damaged(err)
	}
	if head.Format > wire.Format {
		return haltf("%s record %d has format %d, and this program reads up to %d: upgrade it",
			r.kind(), r.Sequence, head.Format, wire.Format)
	}
	return nil
}

// A recordBody is what a record holds.
type recordBody interface{ format() int }

func (b *specRecord) format() int       { return b.Format }
func (b *claimRecord) format() int      { return b.Format }
func (b *checkpointRecord) format() int { return b.Format }
func (b *rejectionRecord) format() int  { return b.Format }

func (r *record) decode(b recordBody) error {
	err := json.Unmarshal(r.Data, b)
	if err == nil && b.format() <= wire.Format {
		return nil
	}
	// A later format may fail to parse, and must not pass for damage.
	return cmp.Or(r.check(), r.damaged(err))
}

func (r *record) damaged(cause error) error {
	return haltf("%s record %d: %w: %w", r.kind(), r.Sequence, wire.ErrDamaged, cause)
}
