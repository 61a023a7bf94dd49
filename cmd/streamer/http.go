package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// serveHTTP answers /healthz at addr until stop is called. If the address
// cannot be had and is not required, it warns and serves nothing.
func serveHTTP(addr string, required bool, healthy func() bool, log *slog.Logger) (stop func(), err error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		if required {
			return nil, fmt.Errorf("--http: %w", err)
		}
		log.Warn("going on without HTTP; choose another address with --http", "error", err)
		return func() {}, nil
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if !healthy() {
			http.Error(w, "not connected to NATS", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("HTTP stopped", "error", err)
		}
	}()
	log.Info("serving HTTP", "http", "http://"+listener.Addr().String())
	return func() { _ = server.Close() }, nil
}
