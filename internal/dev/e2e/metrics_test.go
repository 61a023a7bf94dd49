package e2e

import (
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func TestMetricsAndJSONLog(t *testing.T) {
	sh := newShell(t)
	service := sh.start("streamer serve --log-format json --http 127.0.0.1:0 --http-token key " + anyPort)
	url := service.await(&service.stderr, `"msg":"ready","nats":"(.*?)"`)[1]
	address := service.await(&service.stderr, `"http":"http://(.*?)"`)[1]
	sh.env = append(sh.env, "NATS_URL="+url)
	get := func(login, path string, want int) string {
		response, err := http.Get("http://" + login + address + path)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if response.StatusCode != want {
			t.Fatalf("%s: %s", path, response.Status)
		}
		return string(orPanic(io.ReadAll(response.Body)))
	}
	get("", "/healthz", http.StatusOK)
	get("", "/readyz", http.StatusOK)
	get("", "/metrics", http.StatusUnauthorized)

	sh.start("ingest fleet -").send(twoPumps).exits(0)
	orPanic(sh.dial(url).Request("fuse.in.fleet", []byte("nonsense"), patience))
	sh.fresh("fleet")
	metrics := get("any:key@", "/metrics", http.StatusOK)
	for name, value := range map[string]string{
		"rows": "2", "lag": "0", "version": "1", "halted": "0", "solves_total": "1", "rejected_total": "1",
		"solve_seconds_count": "1", "latency_seconds_count": "1",
	} {
		sh.contains(metrics, "fusestream_"+name+`{dataset="fleet"} `+value+"\n")
	}
	doc := string(orPanic(os.ReadFile("../../../docs/operations.md")))
	for _, name := range regexp.MustCompile(`fusestream_\w+`).FindAllString(doc, -1) {
		sh.contains(metrics, "# TYPE "+name+" ")
	}

	sh.run("streamer rm fleet")
	if metrics := get("any:key@", "/metrics", http.StatusOK); strings.Contains(metrics, "fleet") {
		t.Errorf("series outlived their dataset:\n%s", metrics)
	}
	for line := range strings.Lines(service.signal(syscall.SIGTERM).exits(0).stderr.String()) {
		if entry := *decode[map[string]any](sh, line); entry["msg"] == nil {
			t.Errorf("no message in %s", line)
		}
	}
}
