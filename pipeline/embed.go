package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"

	"github.com/fusestream/fusestream/models"
)

// ServerConfig configures an embedded NATS server.
type ServerConfig struct {
	// Store is the folder of its data. It is made if missing.
	Store string
	// Listen is its host and port: 127.0.0.1:4222 by default. An empty host is
	// loopback, and port 0 is any free port.
	Listen string
	// Logger receives its warnings and errors. Nil discards them.
	Logger *slog.Logger
}

// A Server is a NATS server in this process that acknowledges a message only
// once it is on disk.
type Server struct {
	nats *server.Server
	lock *flock.Flock
}

// Embed starts a server and returns when it accepts connections. It fails if
// the port is taken or another process uses the store.
func Embed(cfg ServerConfig) (*Server, error) {
	opts, err := cfg.options()
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(cfg.Store, 0o700); err != nil {
		return nil, fmt.Errorf("making the store: %w", err)
	}
	// NATS takes no lock of its own, and two servers on one store lose messages.
	s := &Server{lock: flock.New(filepath.Join(cfg.Store, "lock"))}
	locked, err := s.lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("locking the store: %w", err)
	}
	if !locked {
		return nil, fmt.Errorf("the store %s is in use by another process", cfg.Store)
	}
	if s.nats, err = server.NewServer(opts); err != nil {
		return nil, errors.Join(err, s.lock.Unlock())
	}
	log := &serverLog{log: orDiscard(cfg.Logger), failed: make(chan struct{})}
	s.nats.SetLogger(log, false, false)
	s.nats.Start()
	for {
		select {
		case <-log.failed:
			return nil, errors.Join(fmt.Errorf("starting NATS: %s", log.fatal), s.Close())
		default:
		}
		if s.nats.ReadyForConnections(50 * time.Millisecond) {
			return s, nil
		}
	}
}

func (cfg ServerConfig) options() (*server.Options, error) {
	if cfg.Store == "" {
		return nil, models.Invalidf("the embedded server needs a folder for its store")
	}
	listen := cmp.Or(cfg.Listen, "127.0.0.1:4222")
	host, portText, err := net.SplitHostPort(listen)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, models.Invalidf("listen address %q: write it as host:port", listen)
	}
	return &server.Options{
		Host:       cmp.Or(host, "127.0.0.1"),
		Port:       cmp.Or(int(port), server.RANDOM_PORT),
		NoSigs:     true,
		JetStream:  true,
		StoreDir:   cfg.Store,
		SyncAlways: true,
		// Each stream's quota is reserved against this figure, though few are
		// ever filled. The default, a share of the free disk, would cap the number
		// of datasets and could refuse them at a later start.
		JetStreamMaxStore:      1 << 50,
		JetStreamMaxMemory:     1 << 30,
		DisableJetStreamBanner: true,
	}, nil
}

// URL returns the address that clients connect to.
func (s *Server) URL() string { return s.nats.ClientURL() }

// Close stops the server and frees its store. Close the workers first.
func (s *Server) Close() error {
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
	return s.lock.Unlock()
}

func orDiscard(log *slog.Logger) *slog.Logger {
	return cmp.Or(log, slog.New(slog.DiscardHandler))
}

// serverLog passes the server's log on, and catches the fatal message that is
// its only report of a failed start.
type serverLog struct {
	log    *slog.Logger
	once   sync.Once
	failed chan struct{}
	fatal  string
}

func (l *serverLog) Fatalf(format string, v ...any) {
	l.once.Do(func() {
		l.fatal = fmt.Sprintf(format, v...)
		close(l.failed)
	})
	l.Errorf(format, v...)
}

func (l *serverLog) Errorf(format string, v ...any) {
	l.log.Error("nats: " + fmt.Sprintf(format, v...))
}
func (l *serverLog) Warnf(format string, v ...any) { l.log.Warn("nats: " + fmt.Sprintf(format, v...)) }
func (l *serverLog) Noticef(format string, v ...any) {
	l.log.Debug("nats: " + fmt.Sprintf(format, v...))
}
func (*serverLog) Debugf(string, ...any) {}
func (*serverLog) Tracef(string, ...any) {}
