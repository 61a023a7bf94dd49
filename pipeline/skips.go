package pipeline

import (
	"strconv"

	"github.com/nats-io/nats.go"
)

// A replay brings back every count but the skips, which write nothing. So each
// update carries that count in a header.
const headerSkips = "Fuse-Skips"

func (s *session) skips() uint64 { return uint64(int64(s.data.Status().Skips) + s.extraSkips) }

func (s *session) raiseSkips(to uint64) { s.extraSkips += max(0, int64(to)-int64(s.skips())) }

func (s *session) skipsHeader() nats.Header {
	return nats.Header{headerSkips: {strconv.FormatUint(s.skips(), 10)}}
}

func (s *session) replaySkips(update *record) {
	if skips, err := strconv.ParseUint(update.Header.Get(headerSkips), 10, 64); err == nil {
		s.raiseSkips(skips)
	}
}

// countLostSkips counts one for each delta that an owner may have skipped before it
// was killed, so that the count never falls.
func (s *session) countLostSkips() {
	if s.interrupted {
		s.extraSkips += int64(s.backlog - s.applied)
	}
}
