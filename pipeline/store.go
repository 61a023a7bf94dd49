package pipeline

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
)

const (
	// ioTimeout bounds one round trip to JetStream.
	ioTimeout = 10 * time.Second
	// tryTimeout bounds one that is cheap to repeat. A dead leader never answers.
	tryTimeout = 3 * time.Second
	// jetStreamReplicas is the most that a stream may have.
	jetStreamReplicas = 5
)

// A store is the streams that all datasets share.
type store struct {
	js                 jetstream.JetStream
	olderAPI           nats.JetStreamManager
	prefix             wire.Prefix
	domain             string
	log, blob, transit jetstream.Stream
	replicas           int
	clustered          bool
	cluster            string // its name
	roll               *roll
	once               bool // see hasty
	limits             jetstream.AccountLimits
	worker             string // the id that signs this worker's records
	logger             *slog.Logger
}

func (s *store) connect(nc *nats.Conn) (err error) {
	if s.domain == "" {
		s.js, err = jetstream.New(nc, jetstream.WithDefaultTimeout(ioTimeout))
	} else {
		s.js, err = jetstream.NewWithDomain(nc, s.domain, jetstream.WithDefaultTimeout(ioTimeout))
	}
	if err != nil {
		return err
	}
	s.olderAPI, err = nc.JetStream(nats.Domain(s.domain))
	return err
}

func (s *store) open(ctx context.Context, nc *nats.Conn) (err error) {
	if err := s.connect(nc); err != nil {
		return err
	}
	if err := s.checkServer(ctx); err != nil {
		return err
	}
	p := s.prefix
	for stream, cfg := range map[*jetstream.Stream]jetstream.StreamConfig{
		&s.log: {
			Name: p.Stream("LOG"), Subjects: []string{p.Subject("log", "*", "*")},
			Discard: jetstream.DiscardNew,
			// Subscribers see only what the fence let through. Direct gets stay off,
			// as a replica may be behind.
			RePublish: &jetstream.RePublish{
				Source:      p.Subject("log", "*", "*"),
				Destination: p.Subject("{{wildcard(1)}}", "{{wildcard(2)}}"),
			},
		},
		&s.blob: {
			Name: p.Stream("BLOB"), Subjects: []string{p.Subject("blob", "*", "*")},
			Discard: jetstream.DiscardNew, AllowDirect: true,
		},
		&s.transit: {
			Name: p.Stream("TRANSIT"), Subjects: []string{p.Transit("*")},
			MaxAge: 2 * time.Minute, MaxMsgs: 2048, AllowDirect: true,
		},
	} {
		// A size is reserved against the account, so there is none unless that insists.
		if s.limits.MaxBytesRequired {
			cfg.MaxBytes = startQuota
		}
		*stream, err = s.reserve(ctx, cfg)
		if err != nil {
			return fmt.Errorf("opening the stream %s: %w", cfg.Name, err)
		}
	}
	log := s.log.CachedInfo()
	s.replicas, s.roll = max(s.replicas, log.Config.Replicas), &roll{nc: nc}
	if log.Cluster != nil && log.Cluster.Name != "" {
		s.clustered, s.cluster = true, log.Cluster.Name
	}
	return s.checkFence(ctx)
}

// ensure creates a stream that is missing. It leaves an operator's changes to
// an existing one alone.
func (s *store) ensure(ctx context.Context, cfg jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := s.js.Stream(ctx, cfg.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		cfg.Replicas = s.replicas
		return s.js.CreateStream(ctx, cfg)
	}
	if err != nil {
		return nil, err
	}
	return s.replicate(ctx, stream)
}

// replicate raises a stream that has too few replicas.
func (s *store) replicate(ctx context.Context, stream jetstream.Stream) (jetstream.Stream, error) {
	cfg := stream.CachedInfo().Config
	if cfg.Replicas >= s.replicas {
		return stream, nil
	}
	cfg.Replicas = s.replicas
	return s.js.UpdateStream(ctx, cfg)
}

// inputName holds the id so that a name used again starts clean, and so that
// names that differ only in case get their own folders on every file system.
func (s *store) inputName(name, id string) string { return s.prefix.Stream("IN", name, id) }

func (s *store) logSubject(kind, name string) string { return s.prefix.Subject("log", kind, name) }

func (s *store) blobSubject(kind, name string) string { return s.prefix.Subject("blob", kind, name) }

// names lists the datasets that have a spec record, in order.
func (s *store) names(ctx context.Context) ([]string, error) {
	info, err := s.led(s.log).Info(ctx, jetstream.WithSubjectFilter(s.logSubject(kindSpec, "*")))
	if err != nil {
		return nil, fmt.Errorf("listing datasets: %w", err)
	}
	var names []string
	for subject := range info.State.Subjects {
		names = append(names, strings.TrimPrefix(subject, s.logSubject(kindSpec, "")))
	}
	slices.Sort(names)
	return names, nil
}

func found(msg *jetstream.RawStreamMsg, err error) (*record, error) {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("reading the log: %w", err)
	}
	return (*record)(msg), nil
}

// last returns a dataset's last record of a kind, or nil.
func (s *store) last(ctx context.Context, kind, name string) (*record, error) {
	return persist(ctx, s, func(ctx context.Context) (*record, error) {
		return found(s.log.GetLastMsgForSubject(ctx, s.logSubject(kind, name)))
	})
}

// scan yields a dataset's records of a kind that follow the sequence after.
func (s *store) scan(ctx context.Context, kind, name string, after uint64) iter.Seq2[*record, error] {
	return func(yield func(*record, error) bool) {
		for {
			rec, err := persist(ctx, s, func(ctx context.Context) (*record, error) {
				return found(s.log.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(s.logSubject(kind, name))))
			})
			if rec == nil && err == nil || !yield(rec, err) || err != nil {
				return
			}
			after = rec.Sequence
		}
	}
}

// fetcher reads the chunks of one dataset, and of no other.
func (s *store) fetcher(ctx context.Context, name string) wire.Fetch {
	return func(req wire.ChunkRequest) ([]byte, error) {
		stream := s.blob
		if req.Store == wire.StoreTransit {
			stream = s.transit
		}
		// A direct get may reach a replica that is cut off, or has not stored the chunk yet.
		bounded, cancel := context.WithTimeout(ctx, tryTimeout)
		msg, err := stream.GetMsg(bounded, req.Seq)
		cancel()
		if err != nil {
			msg, err = persist(ctx, s, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
				return s.led(stream).fromLeader(ctx, req.Seq)
			})
		}
		if errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && !strings.HasSuffix(msg.Subject, "."+name) {
			return nil, fmt.Errorf("%w: chunk %d is missing", wire.ErrDamaged, req.Seq)
		}
		if err != nil {
			return nil, fmt.Errorf("reading chunk %d: %w", req.Seq, err)
		}
		return msg.Data, nil
	}
}

// pause waits for d, and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
