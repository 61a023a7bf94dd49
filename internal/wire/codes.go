package wire

import (
	"errors"
	"slices"

	"github.com/nats-io/nats.go/jetstream"
)

// JetStream's error codes that its client library does not name.
const (
	AccountFull      jetstream.ErrorCode = 10002
	NoPlacement      jetstream.ErrorCode = 10005 // too few servers are up, or have room
	NoQuorum         jetstream.ErrorCode = 10008
	ServerFull       jetstream.ErrorCode = 10023
	TooManyConsumers jetstream.ErrorCode = 10026
	CannotReserve    jetstream.ErrorCode = 10047
	StreamFull       jetstream.ErrorCode = 10077
	StreamOffline    jetstream.ErrorCode = 10118
	PastStreamCap    jetstream.ErrorCode = 10122
	SameIDInFlight   jetstream.ErrorCode = 10158
	WrongSequence    jetstream.ErrorCode = 10164 // or another write is in flight
	TooManyRequests  jetstream.ErrorCode = 10167
)

// HasCode reports whether err is JetStream's refusal with one of the codes.
func HasCode(err error, codes ...jetstream.ErrorCode) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, refusal.ErrorCode)
}

// IsFull reports whether a write was refused for want of room in its stream, its
// account or its server.
func IsFull(err error) bool { return HasCode(err, StreamFull, AccountFull, ServerFull, CannotReserve) }
