package main

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/pipeline"
)

// drainLimit is under the 30 s that process managers commonly allow. Running
// out loses nothing: the next start replays the stream.
const drainLimit = 25 * time.Second

// A service is a worker, its connection, and the server if that is embedded.
type service struct {
	server *pipeline.Server
	nc     *nats.Conn
	worker *pipeline.Worker
}

// startService starts a worker on conn.URL or, without one, on an embedded server.
func startService(ctx context.Context, conn *cli.Connection, server pipeline.ServerConfig, worker pipeline.Config) (*service, error) {
	s := &service{}
	server.Logger, worker.Prefix = worker.Logger, conn.Prefix
	var err error
	if conn.URL != "" {
		s.nc, err = conn.Dial()
	} else {
		s.server, err = pipeline.Embed(server)
		if err == nil {
			s.nc, err = s.server.Connect()
		}
	}
	if err == nil {
		s.logConnection(worker.Logger)
		s.worker, err = pipeline.Start(ctx, s.nc, worker)
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

// logConnection logs the troubles of the connection, which would otherwise go unseen or
// straight to stderr.
func (s *service) logConnection(log *slog.Logger) {
	nc := s.nc
	nc.SetErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS error", "error", err) })
	nc.SetDisconnectErrHandler(func(_ *nats.Conn, err error) {
		if err != nil {
			log.Warn("lost NATS; reconnecting", "error", err)
		}
	})
	nc.SetReconnectHandler(func(*nats.Conn) { log.Info("reconnected", s.addresses()...) })
}

// addresses says where clients reach the service, as attributes for the log.
func (s *service) addresses() []any {
	switch {
	case s.server == nil:
		return []any{"nats", cli.Redact(s.nc.ConnectedUrl())}
	case s.server.MQTT() == "":
		return []any{"nats", s.server.URL()}
	default:
		return []any{"nats", s.server.URL(), "mqtt", s.server.MQTT()}
	}
}

// close drains and checkpoints the worker, then stops what it ran on.
func (s *service) close() (err error) {
	if s.worker != nil {
		ctx, cancel := context.WithTimeout(context.Background(), drainLimit)
		defer cancel()
		err = s.worker.Close(ctx)
	}
	if s.nc != nil {
		s.nc.Close()
	}
	if s.server != nil {
		err = errors.Join(err, s.server.Close())
	}
	return err
}
