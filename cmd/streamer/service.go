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
func startService(ctx context.Context, conn *cli.Connection, store, listen string, log *slog.Logger) (*service, error) {
	s := &service{}
	var err error
	if conn.URL != "" {
		s.nc, err = conn.Dial()
	} else if s.server, err = pipeline.Embed(pipeline.ServerConfig{Store: store, Listen: listen, Logger: log}); err == nil {
		s.nc, err = nats.Connect(s.server.URL(), nats.Name("fusestream"), nats.MaxReconnects(-1))
	}
	if err == nil {
		s.worker, err = pipeline.Start(ctx, s.nc, pipeline.Config{Prefix: conn.Prefix, Logger: log})
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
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
