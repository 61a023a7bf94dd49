// Package web serves the service's HTTP address: health checks, metrics and the
// live page, behind its access rules.
package web

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire/listen"
)

// Config configures a Site.
type Config struct {
	// Address is a host and port. An empty host is loopback.
	Address string
	// Token, if set, is asked of every request but the health checks.
	Token string
	// Anonymous allows an Address beyond loopback with no Token.
	Anonymous bool
	Logger    *slog.Logger
}

// A Worker is what a Site reports on.
type Worker interface {
	// Ready says why the worker cannot serve, if it cannot.
	Ready() error
	// Statuses describes the datasets that it runs.
	Statuses() []client.Status
}

// A Site is all that the HTTP address serves.
type Site struct {
	cfg     Config
	addr    listen.Address
	timings timings
}

// New checks cfg. Nothing listens until Serve.
func New(cfg Config) (*Site, error) {
	addr, err := listen.Parse("HTTP", cfg.Address, cfg.Token == "" && !cfg.Anonymous)
	if err != nil {
		return nil, err
	}
	return &Site{cfg: cfg, addr: addr}, nil
}

// Serve answers requests about w, and for the page, in the background until stop
// is called.
func (s *Site) Serve(w Worker, page http.Handler) (url string, stop func(), err error) {
	listener, err := net.Listen("tcp", s.addr.String())
	if err != nil {
		return "", nil, err
	}
	log := s.cfg.Logger
	server := &http.Server{
		Handler:           s.handler(w, page),
		WriteTimeout:      2 * time.Minute,
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("HTTP stopped", "error", err)
		}
	}()
	url = "http://" + listener.Addr().String()
	log.Info("serving HTTP", "http", url)
	return url, func() { _ = server.Close() }, nil
}

func (s *Site) handler(worker Worker, page http.Handler) http.Handler {
	private := http.NewServeMux()
	private.Handle("/", page)
	private.Handle("GET /metrics", s.metrics(worker))

	mux := http.NewServeMux()
	mux.Handle("/", requireToken(s.cfg.Token, private))
	// An outage of NATS is not ill health: restarting the worker would not end it.
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := worker.Ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	if listen.Loopback(s.addr.Host) {
		return requireLocalHost(mux)
	}
	return mux
}
