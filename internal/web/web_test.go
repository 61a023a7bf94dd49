package web

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/pipeline"
)

type fakeWorker struct {
	unready  error
	statuses []client.Status
}

func (w *fakeWorker) Ready() error              { return w.unready }
func (w *fakeWorker) Statuses() []client.Status { return w.statuses }

func newSite(t *testing.T, cfg Config) *Site {
	cfg.Logger = slog.New(slog.DiscardHandler)
	site, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

// get calls the handler directly: nothing listens.
func get(h http.Handler, url, authorization string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(http.MethodGet, url, nil), httptest.NewRecorder()
	r.Header.Set("Authorization", authorization)
	h.ServeHTTP(w, r)
	return w
}

func TestAccess(t *testing.T) {
	local := Config{Address: ":0"}
	guarded := Config{Address: "0.0.0.0:0", Token: "key"}
	for _, c := range []struct {
		cfg                Config
		url, authorization string
		want               int
	}{
		{local, "http://localhost:1/metrics", "", 200},
		{local, "http://[::1]/metrics", "", 200},
		{local, "http://localhost.example/metrics", "", 403},
		{local, "http://localhost/readyz", "", 503},
		{Config{Address: ":0", Token: "key"}, "http://localhost/metrics", "", 401},
		{Config{Address: "0.0.0.0:0", Anonymous: true}, "http://plant.example/metrics", "", 200},
		{guarded, "http://plant.example/healthz", "", 200},
		{guarded, "http://plant.example/readyz", "", 503},
		{guarded, "http://plant.example/", "", 401},
		{guarded, "http://plant.example/metrics", "Bearer ke", 401},
		{guarded, "http://plant.example/metrics", "Bearer key", 200},
		{guarded, "http://plant.example/metrics", "Basic YTprZXk=", 200}, // a:key
		{guarded, "http://plant.example/metrics", "Basic a2V5OmE=", 401}, // key:a
	} {
		h := newSite(t, c.cfg).handler(&fakeWorker{unready: errors.New("draining")}, http.NotFoundHandler())
		if got := get(h, c.url, c.authorization).Code; got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestSeriesFollowTheirDataset(t *testing.T) {
	site, worker := newSite(t, Config{Address: ":0"}), &fakeWorker{}
	h := site.handler(worker, http.NotFoundHandler())
	scrape := func(statuses ...client.Status) string {
		worker.statuses = statuses
		return get(h, "http://localhost/metrics", "").Body.String()
	}
	site.Observe(pipeline.Commit{Dataset: "a", Solve: time.Second})
	text := scrape(client.Status{Name: "a", State: client.StateHalted, Lag: 7})
	for _, want := range []string{`halted{dataset="a"} 1`, `lag{dataset="a"} 7`, `solve_seconds_sum{dataset="a"} 1`, `latency_seconds_count{dataset="a"} 0`} {
		if !strings.Contains(text, want) {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
	if text := scrape(); strings.Contains(text, "dataset=") {
		t.Errorf("series outlived their dataset:\n%s", text)
	}
	if text := scrape(client.Status{Name: "a"}); !strings.Contains(text, `solve_seconds_count{dataset="a"} 0`) {
		t.Errorf("a name used again kept its timings:\n%s", text)
	}
}
