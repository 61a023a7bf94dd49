package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/internal/wire/listen"
)

// A Server is a NATS server in this process that acknowledges a message only
// once it is on disk.
type Server struct {
	opts  *server.Options
	log   *slog.Logger
	lock  *flock.Flock
	login nats.Option

	run          atomic.Pointer[serverRun]
	url, mqtt    string
	stopWatching context.CancelFunc
	watching     sync.WaitGroup
}

// A serverRun is NATS from one start to its stop.
type serverRun struct {
	*server.Server
	log *serverLog
}

func (r *serverRun) stop() {
	r.Shutdown()
	r.WaitForShutdown()
}

// Embed starts a server and returns when it accepts connections. It fails if
// the port is taken or another process uses the store. After a full disk, the
// server restarts by itself as soon as there is room.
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
	s := &Server{opts: opts, log: orDiscard(cfg.Logger), lock: flock.New(filepath.Join(cfg.Store, "lock")), login: login}
	locked, err := s.lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("locking the store: %w", err)
	}
	if !locked {
		return nil, fmt.Errorf("the store %s is in use by another process", cfg.Store)
	}
	if err := s.start(); err != nil {
		return nil, errors.Join(err, s.lock.Unlock())
	}
	s.url = s.run.Load().ClientURL()
	if cfg.MQTT != "" {
		s.mqtt = listen.Address{Host: opts.MQTT.Host, Port: opts.MQTT.Port}.String()
	}
	var ctx context.Context
	ctx, s.stopWatching = context.WithCancel(context.Background())
	s.watching.Go(func() { s.watchDisk(ctx) })
	return s, nil
}

// start runs NATS, and keeps the ports that it chose for the next start.
func (s *Server) start() error {
	opts := s.opts.Clone()
	ns, err := server.NewServer(opts)
	if err != nil {
		return err
	}
	run := &serverRun{ns, &serverLog{log: s.log, failed: make(chan struct{})}}
	run.SetLogger(run.log, false, false)
	run.Start()
	for {
		select {
		case <-run.log.failed:
			run.stop()
			return fmt.Errorf("starting NATS: %s", run.log.fatal)
		default:
		}
		if run.ReadyForConnections(50 * time.Millisecond) {
			s.opts.Port, s.opts.MQTT.Port = opts.Port, opts.MQTT.Port
			s.run.Store(run)
			return nil
		}
	}
}

// URL returns the address that clients connect to.
func (s *Server) URL() string { return s.url }

// MQTT returns the host and port of the MQTT listener, or "" if there is none.
func (s *Server) MQTT() string { return s.mqtt }

// Connect returns a connection with every permission, for a Worker. It stays
// inside the process, so it needs neither credentials nor TLS.
func (s *Server) Connect() (*nats.Conn, error) {
	return nats.Connect("", nats.InProcessServer(s), s.login, nats.Name("fusestream"), nats.MaxReconnects(-1), nats.ReconnectWait(retryPause))
}

// InProcessConn implements nats.InProcessConnProvider.
func (s *Server) InProcessConn() (net.Conn, error) { return s.run.Load().InProcessConn() }

// Close stops the server and frees its store. Close the workers first.
func (s *Server) Close() error {
	s.stopWatching()
	s.watching.Wait()
	s.run.Load().stop()
	return s.lock.Unlock()
}

func orDiscard(log *slog.Logger) *slog.Logger {
	return cmp.Or(log, slog.New(slog.DiscardHandler))
}

// serverLog passes the server's log on, and catches the messages that are its
// only report of a failed start or a failed disk.
type serverLog struct {
	log    *slog.Logger
	once   sync.Once
	failed chan struct{}
	fatal  string

	diskFault atomic.Pointer[string]
}

func (l *serverLog) Fatalf(format string, v ...any) {
	l.once.Do(func() {
		l.fatal = fmt.Sprintf(format, v...)
		close(l.failed)
	})
	l.Errorf(format, v...)
}

func (l *serverLog) Errorf(format string, v ...any) { l.complain(slog.LevelError, format, v) }
func (l *serverLog) Warnf(format string, v ...any)  { l.complain(slog.LevelWarn, format, v) }

func (l *serverLog) complain(level slog.Level, format string, v []any) {
	line := fmt.Sprintf(format, v...)
	if isDiskFault(line) {
		l.diskFault.CompareAndSwap(nil, &line)
	}
	l.log.Log(context.Background(), level, "nats: "+line)
}

func (l *serverLog) Noticef(format string, v ...any) {
	l.log.Debug("nats: " + fmt.Sprintf(format, v...))
}
func (*serverLog) Debugf(string, ...any) {}
func (*serverLog) Tracef(string, ...any) {}
