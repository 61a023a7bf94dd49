//go:build unix

package e2e

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dev/natstest"
	"github.com/fusestream/fusestream/internal/wire"
)

// resumeLimit is the promised time from a fault to the next update, while a majority
// of the servers can be reached.
const resumeLimit = 20 * time.Second

// A fault does its harm to a server or a worker, and returns the cure.
type fault struct {
	name string
	// stops says that nothing can go on until the cure.
	stops bool
	cause func(cl *cluster, server, worker int) (cure func())
}

var faults = []fault{
	{name: "a worker is killed", cause: func(cl *cluster, _, w int) func() { return cl.endWorker(w, syscall.SIGKILL) }},
	{name: "a server is cut off silently", cause: cutOff(natstest.Silent)},
	{name: "a server is killed", cause: func(cl *cluster, s, _ int) func() { return cl.killServer(s) }},
	{name: "a worker is paused", cause: func(cl *cluster, _, w int) func() { return cl.pause(cl.workers[w].cmd.Process) }},
	{name: "a server is paused", cause: func(cl *cluster, s, _ int) func() { return cl.pause(cl.servers[s]) }},
	{name: "a server is cut off", cause: cutOff(natstest.Refused)},
	{name: "a route falls silent", cause: breakRoute(natstest.Silent)},
	{name: "a route is closed", cause: breakRoute(natstest.Refused)},
	{name: "the store is full", stops: true, cause: func(cl *cluster, _, _ int) func() { return cl.fillStore() }},
	{name: "a server and a worker are killed", cause: func(cl *cluster, s, w int) func() {
		return both(cl.killServer(s), cl.endWorker(w, syscall.SIGKILL))
	}},
	{name: "a server is killed and another paused", stops: true, cause: func(cl *cluster, s, _ int) func() {
		return both(cl.killServer(s), cl.pause(cl.servers[(s+1)%3]))
	}},
	{name: "a worker is stopped", cause: func(cl *cluster, _, w int) func() { return cl.endWorker(w, syscall.SIGTERM) }},
}

func both(first, second func()) func() { return func() { first(); second() } }

func cutOff(state natstest.Link) func(*cluster, int, int) func() {
	return func(cl *cluster, s, _ int) func() {
		cl.isolate(s, state)
		return func() { cl.isolate(s, natstest.Whole) }
	}
}

func breakRoute(state natstest.Link) func(*cluster, int, int) func() {
	return func(cl *cluster, s, _ int) func() {
		cl.link(s, (s+1)%3, state)
		return func() { cl.link(s, (s+1)%3, natstest.Whole) }
	}
}

func (cl *cluster) endWorker(i int, sig syscall.Signal) (cure func()) {
	<-cl.workers[i].signal(sig).exited
	return func() {
		p := cl.startWorker(i)
		p.await(&p.stderr, "msg=ready")
	}
}

func (cl *cluster) killServer(i int) (cure func()) {
	cl.servers[i].Kill()
	return func() { cl.startServer(i) }
}

func (cl *cluster) pause(p interface{ Signal(os.Signal) error }) (cure func()) {
	cl.ok(p.Signal(syscall.SIGSTOP))
	return func() { cl.ok(p.Signal(syscall.SIGCONT)) }
}

// fillStore fills a stream of its own.
func (cl *cluster) fillStore() (cure func()) {
	var ballast jetstream.Stream
	cl.eventually("a stream for ballast", func() bool {
		ballast, _ = cl.js.CreateStream(cl.ctx, jetstream.StreamConfig{Name: "ballast", Replicas: 3})
		return ballast != nil
	})
	cl.fill("ballast", "plain")
	return func() {
		cl.eventually("the ballast to go", func() bool {
			return wire.HasCode(cl.js.DeleteStream(cl.ctx, "ballast"), jetstream.JSErrCodeStreamNotFound)
		})
	}
}

// fill publishes until the store is full, and waits until a dataset's status says so.
func (cl *cluster) fill(subject, dataset string) {
	chunk := make([]byte, 1000<<10)
	cl.eventually("the store to fill", func() bool {
		for {
			ctx, cancel := context.WithTimeout(cl.ctx, 5*time.Second)
			_, err := cl.js.Publish(ctx, subject, chunk)
			cancel()
			if err != nil {
				return wire.IsFull(err)
			}
		}
	})
	cl.eventually("the status to say that the store is full", func() bool {
		status, err := cl.c.Status(cl.ctx, dataset)
		return err == nil && status.State == client.StateStalled && strings.Contains(status.Error, "full")
	})
}

// A timesheet holds how long updates took to resume, by what came before.
type timesheet struct {
	mu    sync.Mutex
	times map[string][]time.Duration
}

func (ts *timesheet) add(what string, took time.Duration) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	ts.times[what] = append(ts.times[what], took)
}

func (ts *timesheet) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%-50s %5s %7s %7s\n", "seconds until updates resume", "count", "median", "most")
	for _, what := range slices.Sorted(maps.Keys(ts.times)) {
		times := slices.Sorted(slices.Values(ts.times[what]))
		fmt.Fprintf(&b, "%-50s %5d %7.1f %7.1f\n", what, len(times), times[len(times)/2].Seconds(), times[len(times)-1].Seconds())
	}
	return b.String()
}

func envNumber(name string, otherwise int) int {
	if n, err := strconv.Atoi(os.Getenv(name)); err == nil {
		return n
	}
	return otherwise
}

// Nearly all of a fault's time goes in waiting for an election or a heartbeat, so the
// faults are dealt to several clusters that run side by side. The seed fixes each one's
// faults, victims and pauses. Only the long run, on an idle machine, is held to the clock.
func TestClusterFailsOverThroughFaults(t *testing.T) {
	t.Parallel()
	total, clusters := envNumber("FUSESTREAM_FAULTS", sized(len(faults), 1000)), envNumber("FUSESTREAM_CLUSTERS", sized(4, 10))
	if testing.Short() {
		total, clusters = 3, 1
	}
	seed, sheet := envNumber("FUSESTREAM_SEED", 1), &timesheet{times: map[string][]time.Duration{}}
	wanted := regexp.MustCompile(os.Getenv("FUSESTREAM_KINDS"))
	kinds := slices.DeleteFunc(slices.Clone(faults), func(f fault) bool { return !wanted.MatchString(f.name) })
	if len(kinds) == 0 {
		t.Fatalf("no fault's name matches %s", wanted)
	}
	deck := make([]fault, total)
	for i := range deck {
		deck[i] = kinds[i%len(kinds)]
	}
	rand.New(rand.NewPCG(uint64(seed), 0)).Shuffle(total, func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
	runs := map[string]func(*testing.T){}
	for i := range clusters {
		runs[fmt.Sprint("cluster ", i)] = func(t *testing.T) {
			tr, rng := newCluster(t).startTraffic(), rand.New(rand.NewPCG(uint64(seed), uint64(i+1)))
			tr.resumes("the start")
			for _, f := range deck[i*total/clusters : (i+1)*total/clusters] {
				tr.suffer(f, rng, sheet)
			}
			tr.verify()
		}
	}
	together(t, runs)
	t.Logf("%d faults, seed %d:\n%s", total, seed, sheet)
}

// suffer causes one fault in a whole cluster. In the long run, a third are cured at
// a random moment of the failover.
func (tr *traffic) suffer(f fault, rng *rand.Rand, sheet *timesheet) {
	server, worker, hold := rng.IntN(3), rng.IntN(2), time.Duration(rng.IntN(6000))*time.Millisecond
	hasty := rng.IntN(3) == 0 && isLong()
	resumes := func(after string) {
		took := tr.resumes(after)
		sheet.add(after, took)
		if took > resumeLimit && isLong() {
			tr.Errorf("%s: updates resumed %.1f s after %s (n%d, w%d)\n%s\n%s", time.Now().Format(time.TimeOnly), took.Seconds(), after, server, worker,
				lastLines(tr.workers[0].stderr.String(), 20), lastLines(tr.workers[1].stderr.String(), 20))
		}
	}
	leaders := tr.leaders()
	tr.Logf("%s %s (n%d, w%d); the leaders were %v", time.Now().Format(time.TimeOnly), f.name, server, worker, leaders)
	cure := f.cause(tr.cluster, server, worker)
	if f.stops || hasty {
		time.Sleep(hold)
	} else {
		resumes(f.name)
	}
	cure()
	resumes(f.name + ", and cured")
}
