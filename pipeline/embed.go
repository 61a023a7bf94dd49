package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/internal/wire/listen"
)

// A Server is a NATS server in this process that acknowledges a message only
// once it is on disk.
type Server struct {
	nats  *server.Server
	lock  *flock.Flock
	login nats.Option
	mqtt  string
}

// Embed starts a server and returns when it accepts connections. It fails if
// the port is taken or another process uses the store.
func Embed(cfg ServerConfig) (*Server, error) {
	opts, err := cfg.options()
	if err != nil {
		return nil, err
	}
	login, err := admitOwner(opts)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(cfg.Store, 0o700); err != nil {
		return nil, fmt.Errorf("making the store: %w", err)
	}
	// NATS takes no lock of its own, and two servers on one store lose messages.
	s := &Server{lock: flock.New(filepath.Join(cfg.Store, "lock")), login: login}
	locked, err := s.lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("locking the store: %w", err)
	}
	if !locked {
		return nil, fmt.Errorf("the store %s is in use by another process", cfg.Store)
	}
	s.nats, err = server.NewServer(opts)
	if err != nil {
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
			if cfg.MQTT != "" { // the server has filled in the port that it chose
				s.mqtt = listen.Address{Host: opts.MQTT.Host, Port: opts.MQTT.Port}.String()
			}
			return s, nil
		}
	}
}

// URL returns the address that clients connect to.
func (s *Server) URL() string { return s.nats.ClientURL() }

// MQTT returns the host and port of the MQTT listener, or "" if there is none.
func (s *Server) MQTT() string { return s.mqtt }

// Connect returns a connection with every permission, for a Worker. It stays
// inside the process, so it needs neither credentials nor TLS.
func (s *Server) Connect() (*nats.Conn, error) {
	return nats.Connect("", nats.InProcessServer(s.nats), s.login, nats.Name("fusestream"), nats.MaxReconnects(-1))
}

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
