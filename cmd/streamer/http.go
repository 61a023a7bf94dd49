package main

import (
	"fmt"
	"log/slog"

	"github.com/fusestream/fusestream/internal/web"
)

// serveHTTP serves site until stop is called. If its address cannot be had and
// is not required, it warns and serves nothing.
func serveHTTP(site *web.Site, required bool, worker web.Worker, log *slog.Logger) (stop func(), err error) {
	switch stop, err = site.Serve(worker); {
	case err == nil:
		return stop, nil
	case required:
		return nil, fmt.Errorf("--http: %w", err)
	default:
		log.Warn("going on without HTTP; choose another address with --http", "error", err)
		return func() {}, nil
	}
}
