package pipeline

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Only the leader of a cluster's metadata makes consumers, and a broken route can
// depose it for longer than a failover may take. A direct get needs no leader: any
// replica answers, with committed deltas only. So those stand in for a consumer that
// is missing or in doubt.

// directWait bounds a direct get, which may go to a server that has died.
const directWait = 500 * time.Millisecond

// allowDirect lets the replicas of an input stream from an earlier release answer.
func (s *store) allowDirect(ctx context.Context, input jetstream.Stream) (jetstream.Stream, error) {
	cfg := input.CachedInfo().Config
	if cfg.AllowDirect || !s.clustered {
		return input, nil
	}
	cfg.AllowDirect = true
	ctx, cancel := context.WithTimeout(ctx, tryTimeout)
	defer cancel()
	return s.js.UpdateStream(ctx, cfg)
}

// standIn delivers deltas one by one whenever the consumer is in doubt, until ctx ends.
func (f *feed) standIn(ctx context.Context) {
	for pause(ctx, retryPause) {
		// A direct get adds headers, and a message past max_payload drops a leaf node's link.
		for f.doubt.Load() && f.store.inCluster() {
			a, ok := f.getDirect(ctx, f.delivered.Load()+1)
			if !ok || !f.deliver(ctx, a) {
				break
			}
		}
	}
}

func (f *feed) getDirect(ctx context.Context, seq uint64) (arrival, bool) {
	ctx, cancel := context.WithTimeout(ctx, directWait)
	defer cancel()
	msg, err := f.stream.GetMsg(ctx, seq)
	// The subject and time come as headers, and the library would take a publisher's
	// own of those names for the server's.
	if err != nil || msg.Sequence != seq || len(msg.Header[jetstream.SubjectHeader]) > 1 || len(msg.Header[jetstream.TimeStampHeaer]) > 1 {
		return arrival{}, false
	}
	a := arrival{seq: seq, time: msg.Time, payload: msg.Data, subject: msg.Subject}
	a.readHeader(msg.Header)
	return a, true
}
