package main

import (
	"bytes"
	"log/slog"
	"net"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/web"
	"github.com/fusestream/fusestream/pipeline"
)

func TestTakenPorts(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	taken := listener.Addr().String()

	if got := freeAddress(taken); got != "127.0.0.1:0" {
		t.Errorf("the demo would listen on %s", got)
	}

	var logged bytes.Buffer
	log := slog.New(slog.NewTextHandler(&logged, nil))
	site, err := web.New(web.Config{Address: taken, Logger: log})
	if err != nil {
		t.Fatal(err)
	}
	s, err := startService(t.Context(), &cli.Connection{}, pipeline.ServerConfig{Store: t.TempDir(), Listen: "127.0.0.1:0"}, pipeline.Config{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		if err := s.close(); err != nil {
			t.Error(err)
		}
	}()
	if _, _, err := serveHTTP(site, true, s, "", log); err == nil {
		t.Error("an address that the user chose was given up silently")
	}
	_, stop, err := serveHTTP(site, false, s, "", log)
	if err != nil || !strings.Contains(logged.String(), "WARN") {
		t.Fatalf("the default address: error %v, log %q", err, &logged)
	}
	stop()
}
