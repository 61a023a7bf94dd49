package main

import (
	"fmt"
	"log/slog"

	"github.com/fusestream/fusestream/internal/web"
	"github.com/fusestream/fusestream/internal/web/page"
)

const defaultHTTP = "127.0.0.1:8080"

// serveHTTP serves site until stop is called. If its address cannot be had and
// is not required, it warns and serves nothing.
func serveHTTP(site *web.Site, required bool, s *service, prefix string, log *slog.Logger) (url string, stop func(), err error) {
	live, err := page.New(s.nc, prefix)
	if err != nil {
		return "", nil, err
	}
	url, stopSite, err := site.Serve(s.worker, live)
	if err == nil {
		return url, func() { stopSite(); live.Close() }, nil
	}
	live.Close()
	if required {
		return "", nil, fmt.Errorf("--http: %w", err)
	}
	log.Warn("going on without HTTP; choose another address with --http", "error", err)
	return "", func() {}, nil
}
