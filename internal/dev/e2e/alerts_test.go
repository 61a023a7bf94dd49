package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// fetch asks a worker's HTTP address.
func (p *process) fetch(path string) (status int, body string) {
	p.sh.Helper()
	response, err := http.Get(p.await(&p.stderr, `http=(\S+)`)[1] + path)
	if err != nil {
		p.sh.Fatal(err, p.stderr.String())
	}
	defer response.Body.Close()
	return response.StatusCode, string(orPanic(io.ReadAll(response.Body)))
}

// A scrape is the series that alerts look at, with their values.
type scrape map[string]string

func (p *process) scrape() scrape {
	_, text := p.fetch("/metrics")
	s := scrape{`up{job="fusestream"}`: "1"}
	for line := range strings.Lines(text) {
		series, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		if series == "process_start_time_seconds" {
			s[series+`{job="fusestream"}`] = value
		} else if strings.HasPrefix(series, "fusestream_") && !strings.Contains(series, "_seconds_") {
			s[series] = value
		}
	}
	return s
}

// alerts requires that exactly these rules of docs/alerts.yml fire, when Prometheus has
// seen the scrapes a minute apart and the last for eight minutes. It needs promtool.
func (sh *shell) alerts(scrapes []scrape, want ...string) {
	sh.Helper()
	if _, err := exec.LookPath("promtool"); err != nil {
		sh.Log("the alerts were not checked: promtool is not installed")
		return
	}
	type object = map[string]any
	scrapes = append(scrapes, slices.Repeat(scrapes[len(scrapes)-1:], 8)...)
	values := map[string][]string{}
	for minute, s := range scrapes {
		for series, value := range s {
			if values[series] == nil {
				values[series] = slices.Repeat([]string{"stale"}, len(scrapes))
			}
			values[series][minute] = value
		}
	}
	var input, firing []object
	for series, list := range values {
		input = append(input, object{"series": series, "values": strings.Join(list, " ")})
	}
	for _, name := range want {
		firing = append(firing, object{"labels": `{alertname="Fusestream` + name + `"}`, "value": 1})
	}
	// JSON is YAML too.
	sh.write("alerts_test.yml", string(orPanic(json.Marshal(object{
		"rule_files": []string{orPanic(filepath.Abs("../../../docs/alerts.yml"))},
		"tests": []object{{"interval": "1m", "input_series": input, "promql_expr_test": []object{{
			"expr": `group by (alertname) (ALERTS{alertstate="firing"})`, "eval_time": fmt.Sprint(len(scrapes)-1, "m"), "exp_samples": firing,
		}}}},
	}))))
	sh.run("promtool test rules alerts_test.yml")
}

// tells waits until a worker's status gives a cause, which its page, its log, its
// metrics and its readiness must give too.
func (p *process) tells(name, stall, phrase string) {
	sh := p.sh
	sh.Helper()
	sh.eventually("the page to tell of "+stall, func() bool {
		_, state := p.fetch("/api/datasets/" + name)
		return strings.Contains(state, `"state":"stalled"`) && strings.Contains(state, phrase)
	})
	p.await(&p.stderr, "msg=stalled.* stall="+stall) // the log comes through a pipe, which can lag the page
	if status, why := p.fetch("/readyz"); status != http.StatusServiceUnavailable || !strings.Contains(why, phrase) {
		sh.Errorf("/readyz: %d %s", status, why)
	}
	s := p.scrape()
	if s[fmt.Sprintf(`fusestream_stalled{cause=%q,dataset=%q}`, stall, name)] != "1" {
		sh.Errorf("the metrics do not tell of %s: %v", stall, s)
	}
	delete(s, fmt.Sprintf(`fusestream_lag{dataset=%q}`, name)) // a delta may be waiting, or none
	sh.alerts([]scrape{s}, "NotReady", "Stalled")
}

// recovers waits until the worker is ready, and no alert would fire.
func (p *process) recovers() {
	p.sh.Helper()
	var s scrape
	p.sh.eventually("the worker to be ready", func() bool {
		s = p.scrape()
		for series, value := range s {
			for _, trouble := range []string{"stalled", "restoring", "lag"} {
				if strings.HasPrefix(series, "fusestream_"+trouble) && value != "0" {
					return false
				}
			}
		}
		return s["fusestream_ready"] == "1"
	})
	p.sh.alerts([]scrape{s})
}
