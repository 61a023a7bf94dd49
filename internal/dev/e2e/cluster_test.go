//go:build unix

package e2e

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

const (
	serverConfigVar = "FUSESTREAM_TEST_NATS_CONFIG"
	// resumeLimit is the promised time from a fault to the next update.
	resumeLimit = 30 * time.Second
)

// With serverConfigVar set, the test binary is a NATS server.
func init() {
	path := os.Getenv(serverConfigVar)
	if path == "" {
		return
	}
	opts, err := server.ProcessConfigFile(path)
	if err != nil {
		panic(err)
	}
	s, err := server.NewServer(opts)
	if err != nil {
		panic(err)
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
	os.Exit(0)
}

// A cluster is three NATS servers and two workers, each a process.
type cluster struct {
	*shell
	ctx   context.Context
	urls  string
	nodes map[string]*process
	nc    *nats.Conn
	c     *client.Client
	loads []*clusterLoad
}

func (cl *cluster) ok(err error) {
	cl.Helper()
	if err != nil {
		cl.Fatal(err)
	}
}

func newCluster(t *testing.T) *cluster {
	cl := &cluster{shell: newShell(t), ctx: t.Context(), nodes: map[string]*process{}}
	var addrs []string
	var held []net.Listener
	for range 6 {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		cl.ok(err)
		addrs, held = append(addrs, l.Addr().String()), append(held, l)
	}
	for _, l := range held {
		cl.ok(l.Close())
	}
	cl.urls = "nats://" + strings.Join(addrs[:3], ",nats://")
	for i := range 3 {
		name := fmt.Sprint("n", i)
		cl.write(name+".conf", fmt.Sprintf(`server_name: %s, listen: %q
			jetstream {store_dir: %q, sync_interval: always}
			cluster {name: test, listen: %q, routes: ["nats://%s"]}`,
			name, addrs[i], filepath.Join(cl.dir, name), addrs[3+i], strings.Join(addrs[3:], `", "nats://`)))
		cl.launch(name)
	}
	cl.within(patience, "a server to listen", func() bool {
		cl.nc, _ = nats.Connect(cl.urls, nats.MaxReconnects(-1))
		return cl.nc != nil
	})
	t.Cleanup(cl.nc.Close)
	var err error
	cl.c, err = client.New(cl.nc)
	cl.ok(err)
	// The workers start while the servers are still electing.
	for _, p := range []*process{cl.launch("w0"), cl.launch("w1")} {
		p.await(&p.stderr, "msg=ready")
	}
	return cl
}

// launch starts a server (n…) or a worker (w…), for as long as the test runs.
func (cl *cluster) launch(name string) *process {
	cmd := exec.CommandContext(cl.ctx, filepath.Join(bin, "streamer"),
		"serve", "--http=", "--nats", cl.urls, "--replicas", "3", "--name", name)
	cmd.Env = cl.env
	if name[0] == 'n' {
		cmd = exec.CommandContext(cl.ctx, os.Args[0])
		cmd.Env = append(slices.Clone(cl.env), serverConfigVar+"="+filepath.Join(cl.dir, name+".conf"))
	}
	p := &process{sh: cl.shell, cmd: cmd, exited: make(chan struct{})}
	cmd.Stderr = &p.stderr
	cl.ok(cmd.Start())
	go func() { _ = cmd.Wait(); close(p.exited) }()
	cl.Cleanup(func() {
		<-p.exited
		if log := p.stderr.String(); name[0] == 'w' && (cl.Failed() || strings.Contains(log, "level=ERROR")) {
			cl.Errorf("the log of %s (%v):\n%s", name, cmd.ProcessState, log)
		}
	})
	cl.nodes[name] = p
	return p
}

func (cl *cluster) within(limit time.Duration, what string, holds func() bool) {
	cl.Helper()
	for began := time.Now(); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Since(began) > limit {
			cl.Fatalf("waited %v for %s", limit, what)
		}
	}
}

// A clusterLoad increments one dataset and follows it.
type clusterLoad struct {
	name string
	sent atomic.Int64
	mu   sync.Mutex
	view models.View
}

func (l *clusterLoad) model() *models.Model {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.view.Model()
}

// load creates datasets and loads them until the result is called.
func (cl *cluster) load(datasets int) (stop func()) {
	var stopped atomic.Bool
	var publishers, watchers sync.WaitGroup
	cl.Cleanup(func() { publishers.Wait(); watchers.Wait() })
	report := func(err error) bool {
		if err != nil && cl.ctx.Err() == nil {
			cl.Error(err)
		}
		return err != nil
	}
	for i := range datasets {
		l := &clusterLoad{name: fmt.Sprint("d", i)}
		cl.loads = append(cl.loads, l)
		cl.ok(cl.c.Create(cl.ctx, l.name, models.Spec{Lambda: new(0.0), Trigger: models.RuleAlways}, nil))
		_, err := cl.c.Publish(cl.ctx, l.name, []byte(`{"id":"a","x":0}`))
		cl.ok(err)
		publishers.Go(func() {
			for ; !stopped.Load(); time.Sleep(40 * time.Millisecond) {
				if _, err := cl.c.Publish(cl.ctx, l.name, []byte(`{"id":"a","op":"add","x":1}`)); report(err) {
					return
				}
				l.sent.Add(1)
			}
		})
		watchers.Go(func() {
			for u, err := range cl.c.Watch(cl.ctx, l.name) {
				if report(err) {
					return
				}
				// Every delta but the first adds one, so each version can be checked.
				l.mu.Lock()
				err = l.view.Apply(u) // which refuses a gap or a repeat
				l.mu.Unlock()
				if report(err) {
					return
				}
				if x := l.model().Rows[0].X[0]; u.Reset || x != float64(u.Seq-1) {
					cl.Errorf("%s: version %d (reset: %v) has %v after %d deltas", l.name, u.Version, u.Reset, x, u.Seq)
				}
			}
		})
	}
	return func() { stopped.Store(true); publishers.Wait() }
}

// forbidForks listens on each server as a plain subscriber does.
func (cl *cluster) forbidForks() (seen func() int64) {
	var versions sync.Map
	var count atomic.Int64
	for url := range strings.SplitSeq(cl.urls, ",") {
		nc, err := nats.Connect(url, nats.MaxReconnects(-1))
		cl.ok(err)
		cl.Cleanup(nc.Close)
		_, err = nc.Subscribe("fuse.model.*", func(msg *nats.Msg) {
			var head models.Head
			err := json.Unmarshal(msg.Data, &head)
			key, sum := fmt.Sprint(msg.Subject, " ", head.Version), sha256.Sum256(msg.Data)
			if first, _ := versions.LoadOrStore(key, sum); err != nil || first != sum {
				cl.Errorf("two models under %s (%v)", key, err)
			}
			count.Add(1)
		})
		cl.ok(err)
	}
	return count.Load
}

// resumes waits until every follower has a delta that was sent after the call.
func (cl *cluster) resumes(fault string) {
	cl.Helper()
	began, marks := time.Now(), map[*clusterLoad]uint64{}
	for _, l := range cl.loads {
		marks[l] = uint64(l.sent.Load()) + 2 // the first delta, and one in flight
	}
	for l, mark := range marks {
		cl.within(resumeLimit-time.Since(began), l.name+" after "+fault, func() bool { return l.model().Seq > mark })
	}
	cl.Logf("updates resumed %.1f s after %s", time.Since(began).Seconds(), fault)
}

// spreads waits until the datasets run on exactly these workers.
func (cl *cluster) spreads(want ...string) {
	cl.Helper()
	cl.within(resumeLimit, fmt.Sprint("the datasets to run on ", want), func() bool {
		list, err := cl.c.List(cl.ctx)
		cl.ok(err)
		var workers []string
		for _, s := range list {
			workers = append(workers, s.Worker)
		}
		slices.Sort(workers)
		return len(list) == len(cl.loads) && slices.Equal(slices.Compact(workers), want)
	})
}

// leader waits until a stream has all its replicas, and names its leader.
func (cl *cluster) leader(subject string) (name string) {
	js, err := jetstream.New(cl.nc, jetstream.WithDefaultTimeout(2*time.Second))
	cl.ok(err)
	cl.within(patience, "the streams to be whole", func() bool {
		whole, list := 0, js.ListStreams(cl.ctx)
		for info := range list.Info() {
			c := info.Cluster
			if c != nil && c.Leader != "" && len(c.Replicas) == 2 && c.Replicas[0].Current && c.Replicas[1].Current {
				whole++
				if info.Config.Subjects[0] == subject {
					name = c.Leader
				}
			}
		}
		return list.Err() == nil && whole == 3+len(cl.loads)
	})
	return name
}

func TestClusterFailsOver(t *testing.T) {
	cl := newCluster(t)
	seen := cl.forbidForks()
	stop := cl.load(4)
	cl.spreads("w0", "w1")
	cl.resumes("the start")
	for round := range sized(1, 6) {
		victim, other := fmt.Sprint("w", round%2), fmt.Sprint("w", 1-round%2)

		<-cl.nodes[victim].signal(syscall.SIGKILL).exited
		cl.resumes("kill -9 of a worker")
		cl.spreads(other)
		cl.launch(victim)
		cl.spreads("w0", "w1")

		cl.nodes[other].signal(syscall.SIGSTOP)
		cl.resumes("SIGSTOP of an owner")
		cl.spreads(victim)
		cl.nodes[other].signal(syscall.SIGCONT)
		cl.spreads("w0", "w1")
		cl.resumes("its return")

		subject := []string{"fuse.log.*.*", "fuse.in.d0"}[round%2]
		leader := cl.leader(subject)
		<-cl.nodes[leader].signal(syscall.SIGKILL).exited
		cl.resumes("kill -9 of the leader of " + subject)
		cl.launch(leader)
	}
	stop()
	for _, l := range cl.loads {
		want, err := cl.c.GetFresh(cl.ctx, l.name)
		cl.ok(err)
		if got := want.Rows[0].X[0]; got != float64(l.sent.Load()) {
			t.Errorf("%s: the increments sum to %v, and %d were acknowledged", l.name, got, l.sent.Load())
		}
		cl.within(resumeLimit, "the follower of "+l.name, func() bool { return reflect.DeepEqual(l.model(), want) })
	}
	if seen() == 0 {
		t.Error("the plain subscribers saw nothing")
	}
}
