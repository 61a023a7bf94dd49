package web

import (
	"log/slog"
	"net/http"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/pipeline"
)

var timeRanges = prometheus.ExponentialBuckets(0.00025, 2.5, 16) // up to four minutes

func (s *Site) metrics(w Worker) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		collector{w, &s.timings},
	)
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorLog:      slog.NewLogLogger(s.cfg.Logger.Handler(), slog.LevelWarn),
		ErrorHandling: promhttp.ContinueOnError,
	})
}

// timings maps a dataset's name to its *timing.
type timings struct{ sync.Map }

type timing struct{ solve, latency prometheus.Histogram }

func (t *timings) of(dataset string) *timing {
	found, ok := t.Load(dataset)
	if !ok {
		histogram := func(name, help string) prometheus.Histogram {
			return prometheus.NewHistogram(prometheus.HistogramOpts{
				Namespace: "fusestream", Name: name, Help: help,
				ConstLabels: prometheus.Labels{"dataset": dataset}, Buckets: timeRanges,
			})
		}
		found, _ = t.LoadOrStore(dataset, &timing{
			solve:   histogram("solve_seconds", "Time that a solve took."),
			latency: histogram("latency_seconds", "Time from storing an update's oldest delta to committing the update."),
		})
	}
	return found.(*timing)
}

// Observe is the worker's pipeline.Observer.
func (s *Site) Observe(c pipeline.Commit) {
	t := s.timings.of(c.Dataset)
	t.solve.Observe(c.Solve.Seconds())
	if c.Latency > 0 {
		t.latency.Observe(c.Latency.Seconds())
	}
}

// A collector reads the statuses at each scrape, so a dataset's series go when
// it is removed or moves to another worker.
type collector struct {
	worker  Worker
	timings *timings
}

// Describe sends nothing, since the set of series changes.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	out <- prometheus.MustNewConstMetric(readyDesc, prometheus.GaugeValue, oneIf(c.worker.Ready() == nil))
	// Listed before the statuses, so that a dataset made meanwhile is not dropped.
	gone := map[any]bool{}
	for name := range c.timings.Range {
		gone[name] = true
	}
	for _, s := range c.worker.Statuses() {
		delete(gone, s.Name)
		collectStatus(out, &s)
		t := c.timings.of(s.Name)
		out <- t.solve
		out <- t.latency
	}
	for name := range gone {
		c.timings.Delete(name)
	}
}

var (
	readyDesc   = prometheus.NewDesc("fusestream_ready", "1 if the worker can serve, as /readyz says.", nil, nil)
	stalledDesc = prometheus.NewDesc("fusestream_stalled", "1 while this cause holds the dataset's deltas up.", []string{"dataset", "cause"}, nil)
	stalls      = []client.Stall{client.StallStoreFull, client.StallQuotaFull, client.StallUnreachable, client.StallUnread, client.StallRestore}
)

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func collectStatus(out chan<- prometheus.Metric, s *client.Status) {
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	send := func(name string, kind prometheus.ValueType, value float64, help string) {
		desc := prometheus.NewDesc("fusestream_"+name, help, []string{"dataset"}, nil)
		out <- prometheus.MustNewConstMetric(desc, kind, value, s.Name)
	}
	send("halted", gauge, oneIf(s.State == client.StateHalted), "1 if the dataset is halted.")
	send("restoring", gauge, oneIf(s.State == client.StateRestoring), "1 while the dataset is restored.")
	for _, stall := range stalls {
		out <- prometheus.MustNewConstMetric(stalledDesc, gauge, oneIf(s.Stall == stall), s.Name, string(stall))
	}
	if s.State == client.StateRestoring {
		return // its counts are not back yet, and lower ones would read as a reset
	}
	send("lag", gauge, float64(s.Lag), "Deltas stored and not yet applied.")
	if s.Task == "" {
		return // it stopped before it was restored
	}
	send("applied_total", counter, float64(s.Applied), "Deltas applied or rejected.")
	send("rejected_total", counter, float64(s.Rejected), "Deltas rejected.")
	send("late_total", counter, float64(s.Late), "Readings older than their row.")
	send("solves_total", counter, float64(s.Solves), "Solves.")
	send("skips_total", counter, float64(s.Skips), "Decisions not to solve.")
	send("rows", gauge, float64(s.Rows), "Rows in the model.")
	send("version", gauge, float64(s.Version), "Version of the published model.")
	if c := s.Certificate; c != nil {
		send("delta_f", gauge, s.DeltaF, "Change in the conjugate loss since the published model.")
		send("bound", gauge, s.Bound, "Certified bound on the published model's drift.")
		send("gap", gauge, c.Gap, "Duality gap of the published model, when it was solved.")
		send("objective", gauge, c.Objective, "Objective of the published model, when it was solved.")
	}
}
