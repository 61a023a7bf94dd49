package wire

import (
	"encoding/json"
	"time"

	"github.com/fusestream/fusestream/models"
)

// The API's operations.
const (
	OpCreate   = "create"
	OpUpdate   = "update"
	OpDelete   = "delete"
	OpList     = "list"
	OpSpec     = "spec"
	OpStatus   = "status"
	OpGet      = "get"
	OpPredict  = "predict"
	OpReadings = "readings"
	OpPicture  = "picture"
	OpUpdates  = "updates"
	OpRejected = "rejected"
	OpChunk    = "chunk"
)

// The API's error codes.
const (
	CodeInvalid     = "400"
	CodeNotFound    = "404"
	CodeExists      = "409"
	CodeBehind      = "410"
	CodeNoModel     = "425"
	CodeFailed      = "500"
	CodeUnavailable = "503"
)

// Headers.
const (
	// HeaderID tells apart datasets that have held one name.
	HeaderID = "Fuse-Id"
	// HeaderCursor is the position in the log of the model in a reply.
	HeaderCursor = "Fuse-Cursor"
	// HeaderOversize marks a body that is an Oversize.
	HeaderOversize = "Fuse-Oversize"
	// HeaderProgress on a request asks for an empty reply with the same header
	// every ProgressInterval, until the real reply is ready.
	HeaderProgress = "Fuse-Progress"
	// HeaderRequest is the same on each try of one request.
	HeaderRequest = "Fuse-Request"
	// HeaderDelta tells a dataset that a delta is a retry, when its Nats-Msg-Id cannot.
	HeaderDelta = "Fuse-Delta"
	// HeaderEncoding says how a delta is compressed.
	HeaderEncoding = "Content-Encoding"
)

// ProgressInterval is the time between signs of life during a slow request.
const ProgressInterval = time.Second

// Room returns the largest body that leaves space for headers in a message of
// maxPayload bytes.
func Room(maxPayload int64) int {
	return int(maxPayload - min(4096, maxPayload/2))
}

// RecordRoom is Room for what a worker stores and reads back. A stream's leader
// returns a message in base64, and one past maxPayload drops a leaf node's link.
func RecordRoom(maxPayload int64) int { return Room(maxPayload) / 4 * 3 }

// Definition is the request of OpCreate, and of OpUpdate, whose Spec is a JSON
// merge patch and whose nil Edges keeps the old ones.
type Definition struct {
	Spec  json.RawMessage `json:"spec,omitempty"`
	Edges []models.Link   `json:"edges,omitzero"`
}

// Get is the request of OpGet.
type Get struct {
	Fresh bool `json:"fresh,omitempty"`
}

// Position is the request of OpUpdates: a reader's place in a dataset's log.
type Position struct {
	ID     string `json:"id"`
	Cursor uint64 `json:"cursor"`
}

// Logged is an element of the reply to OpUpdates.
type Logged struct {
	Cursor uint64          `json:"cursor"`
	Update json.RawMessage `json:"update"`
}

// ChunkRequest is the request of OpChunk.
type ChunkRequest struct {
	Store string `json:"store"`
	Seq   uint64 `json:"seq"`
}

// Oversize stands in for a body that is too large for a message.
type Oversize struct {
	Blob *Blob `json:"oversize,omitempty"`
	// Fetch tells a person how to get the body.
	Fetch string `json:"fetch,omitempty"`
}

// Update is a message on the model subject: a whole update, or its head and an
// Oversize.
type Update struct {
	models.Update
	Oversize
}

// Failure is the body of an error reply.
type Failure struct {
	Code    string `json:"code"`
	Message string `json:"error"`
}
