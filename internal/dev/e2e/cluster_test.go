//go:build unix

package e2e

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dev/natstest"
)

// A cluster is three NATS servers and two workers, each a process. Every route
// between the servers passes through a proxy.
type cluster struct {
	*shell
	ctx     context.Context
	urls    []string
	configs [3]string
	servers [3]*natstest.Server
	routes  [3][3]*natstest.Proxy // from, to
	workers [2]*process
	nc      *nats.Conn
	js      jetstream.JetStream
	c       *client.Client
	// excused is the one error that a worker may log.
	excused string
}

// clusterStore is the size of each server's store: small enough to fill often.
const clusterStore = 24 << 20

func (cl *cluster) ok(err error) {
	cl.Helper()
	if err != nil {
		cl.Fatal(err)
	}
}

func newCluster(t *testing.T) *cluster { return newClusterWith(t, clusterStore, "") }

// newClusterWith sets the size of each server's store, and adds to its configuration.
func newClusterWith(t *testing.T, store int, config string) *cluster {
	cl := &cluster{shell: newShell(t), ctx: t.Context()}
	listens := []string{natstest.Address(), natstest.Address(), natstest.Address()}
	// Servers tell each other of their addresses, which would get round the proxies.
	nowhere := natstest.NewProxy(t, listens[0])
	nowhere.Set(natstest.Refused)
	for i := range cl.servers {
		var routes []string
		for j, listen := range listens {
			if j != i {
				cl.routes[i][j] = natstest.NewProxy(t, listen)
				routes = append(routes, fmt.Sprintf(`"nats://%s"`, cl.routes[i][j].Addr()))
			}
		}
		addr := natstest.Address()
		cl.urls = append(cl.urls, "nats://"+addr)
		cl.configs[i] = fmt.Sprintf(`server_name: n%d, listen: %q, logtime: true
			jetstream {store_dir: %q, max_file_store: %d, sync_interval: always}
			cluster {name: test, listen: %q, advertise: %q, routes: [%s]}
			%s`,
			i, addr, filepath.Join(cl.dir, fmt.Sprint("n", i)), store, listens[i], nowhere.Addr(), strings.Join(routes, ", "), config)
		cl.startServer(i)
	}
	cl.env = append(cl.env, "NATS_URL="+strings.Join(cl.urls, ","))
	cl.nc, cl.c = cl.connect()
	var err error
	cl.js, err = jetstream.New(cl.nc, jetstream.WithDefaultTimeout(2*time.Second))
	cl.ok(err)
	// The workers start while the servers are still electing.
	for _, p := range []*process{cl.startWorker(0), cl.startWorker(1)} {
		p.await(&p.stderr, "msg=ready")
	}
	return cl
}

func (cl *cluster) connect() (*nats.Conn, *client.Client) {
	nc, err := nats.Connect(strings.Join(cl.urls, ","), nats.MaxReconnects(-1))
	cl.ok(err)
	cl.Cleanup(nc.Close)
	c, err := client.New(nc)
	cl.ok(err)
	return nc, c
}

func (cl *cluster) startServer(i int) {
	s := natstest.Run(cl, cl.configs[i])
	cl.servers[i] = s
	cl.Cleanup(func() {
		if cl.Failed() && cl.servers[i] == s {
			cl.Logf("the log of n%d ends:\n%s", i, lastLines(s.Log(), 40))
		}
	})
}

// startWorker starts one for as long as the test runs, on the servers given or on all.
func (cl *cluster) startWorker(i int, urls ...string) *process {
	if urls == nil {
		urls = cl.urls
	}
	cmd := exec.CommandContext(cl.ctx, filepath.Join(bin, "streamer"), "serve", "--http", "127.0.0.1:0",
		"--nats", strings.Join(urls, ","), "--replicas", "3", "--quota", "8MiB", "--name", fmt.Sprint("w", i))
	cmd.Env = cl.env
	p := &process{sh: cl.shell, cmd: cmd, exited: make(chan struct{})}
	cmd.Stderr = &p.stderr
	cl.ok(cmd.Start())
	go func() { _ = cmd.Wait(); close(p.exited) }()
	cl.Cleanup(func() {
		<-p.exited
		log := p.stderr.String()
		unexcused := strings.ReplaceAll(log, "level=ERROR "+cl.excused+"\n", "")
		if cl.Failed() && cl.workers[i] == p || strings.Contains(unexcused, "level=ERROR") || strings.Contains(log, "DATA RACE") {
			cl.Errorf("the log of w%d (%v) ends:\n%s", i, cmd.ProcessState, lastLines(log, 60))
		}
	})
	cl.workers[i] = p
	return p
}

func lastLines(text string, n int) string {
	lines := slices.Collect(strings.Lines(text))
	return strings.Join(lines[max(0, len(lines)-n):], "")
}

// link sets the route between two servers.
func (cl *cluster) link(i, j int, state natstest.Link) {
	cl.routes[i][j].Set(state)
	cl.routes[j][i].Set(state)
}

// isolate sets both routes of a server.
func (cl *cluster) isolate(i int, state natstest.Link) {
	cl.link(i, (i+1)%3, state)
	cl.link(i, (i+2)%3, state)
}

// spreads waits until the datasets run on exactly these workers.
func (cl *cluster) spreads(want ...string) {
	cl.Helper()
	cl.eventually(fmt.Sprint("the datasets to run on ", want), func() bool {
		list, _ := cl.c.List(cl.ctx)
		var workers []string
		for _, s := range list {
			workers = append(workers, s.Worker)
		}
		slices.Sort(workers)
		return slices.Equal(slices.Compact(workers), want)
	})
}

// leaders waits until every stream has a leader and two current replicas, and returns
// the leaders by the streams' names.
func (cl *cluster) leaders() map[string]string {
	cl.Helper()
	leaders := map[string]string{}
	cl.eventually("the streams to be whole", func() bool {
		whole, list := true, cl.js.ListStreams(cl.ctx)
		clear(leaders)
		for info := range list.Info() {
			c := info.Cluster
			whole = whole && c != nil && c.Leader != "" && len(c.Replicas) == 2 && c.Replicas[0].Current && c.Replicas[1].Current
			if whole {
				leaders[info.Config.Name] = c.Leader
			}
		}
		names, all := 0, cl.js.StreamNames(cl.ctx)
		for range all.Name() {
			names++
		}
		return whole && list.Err() == nil && all.Err() == nil && len(leaders) == names
	})
	return leaders
}
