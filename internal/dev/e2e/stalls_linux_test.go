package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dev/natstest"
	"github.com/fusestream/fusestream/models"
)

const withHTTP = "--http 127.0.0.1:0 "

func TestStops(t *testing.T) {
	t.Parallel()
	together(t, map[string]func(*testing.T){
		"a full disk":             testAFullDisk,
		"a full store":            testAFullStore,
		"a full account":          testAFullAccount,
		"full servers":            testFullServers,
		"a delta past the memory": testADeltaPastTheMemory,
		"a deadly dataset":        testADeadlyDataset,
		"endless solves":          testEndlessSolves,
		"a cut server":            testACutServer,
		"a broken route":          testABrokenRoute,
	})
}

// smallDisk puts the shell's store on a file system of its own.
func (sh *shell) smallDisk(size string) (dir string) {
	dir = filepath.Join(sh.dir, "store")
	if err := os.Mkdir(dir, 0o700); err != nil {
		sh.Fatal(err)
	}
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size="+size); err != nil {
		sh.Skip("mounting a file system needs root: ", err)
	}
	sh.Cleanup(func() { _ = syscall.Unmount(dir, syscall.MNT_DETACH) })
	return dir
}

func testAFullDisk(t *testing.T) {
	sh := newShell(t)
	ballast := filepath.Join(sh.smallDisk("16m"), "ballast")
	s := openSite(sh, withHTTP)
	s.counter("a")
	s.counter("big")
	padded := plusOne + strings.Repeat(" ", 600<<10)
	for range 8 {
		orPanic(s.js.Publish(s.ctx, "fuse.in.big", []byte(padded))) // the client would compress it
	}
	s.wantCount("big", 8)
	for round, makeRoom := range []func(){
		func() { s.check(os.Remove(ballast)) },
		func() { s.run("streamer rm big") },
		func() { // after a start on the full disk
			s.kill()
			s.boot(withHTTP)
			s.service.tells("a", "store_full", "no space left")
			s.check(os.Remove(ballast))
		},
	} {
		if os.WriteFile(ballast, make([]byte, 16<<20), 0o600) == nil {
			t.Fatal("the disk did not fill")
		}
		published := make(chan error)
		go func() {
			_, err := s.c.Publish(s.ctx, "a", []byte(plusOne+strings.Repeat(" ", 20<<10)))
			published <- err
		}()
		s.service.tells("a", "store_full", "no space left")
		s.contains(s.run("streamer status a"), "stalled", "the store is full")
		makeRoom()
		s.check(<-published)
		s.service.recovers()
		s.wantCount("a", round+1)
	}
}

func testAFullStore(t *testing.T) {
	s := newSite(t, withHTTP+"--quota 8MiB --max-store 17MiB")
	s.counter("a")
	s.counter("big")
	s.wantCount("a", 0)
	s.wantCount("big", 0)
	for err := error(nil); err == nil; {
		_, err = s.js.Publish(s.ctx, "fuse.blob.update.big", make([]byte, 500<<10))
	}
	s.service.tells("a", "store_full", "limit of 17 MiB")
	s.kill()
	s.boot(withHTTP + "--quota 8MiB --max-store 17MiB")
	s.service.tells("a", "store_full", "the store is full")
	s.run("streamer rm big")
	s.run("streamer create other")
	s.put("a", plusOne)
	s.wantCount("a", 1)
	s.service.recovers()
}

// crowd gives the dataset big some MiB of input, and then chunks until the store is full.
func (cl *cluster) crowd(input int) {
	for _, name := range []string{"a", "big"} {
		cl.start("ingest " + name + " - --lambda 0").send(plusOne).exits(0)
		cl.fresh(name)
	}
	for range input {
		orPanic(cl.js.Publish(cl.ctx, "fuse.in.big", []byte(plusOne+strings.Repeat(" ", 1000<<10))))
	}
	cl.fill("fuse.blob.update.big", "a")
}

// removeBig requires that to work, and the other dataset to go on.
func (cl *cluster) removeBig() {
	cl.run("streamer rm big")
	cl.start("ingest a -").send(plusOne).exits(0)
	cl.eventually("the increment to be applied", func() bool {
		m, err := cl.c.GetFresh(cl.ctx, "a")
		return err == nil && m.Rows[0].X[0] == 2
	})
	if list := orPanic(cl.c.List(cl.ctx)); len(list) != 1 {
		cl.Errorf("the datasets are %+v", list)
	}
}

// A cluster whose account is full before its servers are keeps its leaders.
func testAFullAccount(t *testing.T) {
	cl := newClusterWith(t, 1<<30, "accounts {A {jetstream {max_file: 60MB}, users: [{user: a, password: a}]}}, no_auth_user: a")
	cl.crowd(0)
	cl.removeBig()
}

// Servers past their limit elect no stream's leader, so only deleting an input makes room.
func testFullServers(t *testing.T) {
	together(t, map[string]func(*testing.T){
		"with input": func(t *testing.T) {
			cl := newCluster(t)
			cl.crowd(2)
			cl.removeBig()
		},
		"with none": func(t *testing.T) {
			cl := newCluster(t)
			cl.excused = `msg="dataset halted" dataset=big error="the input stream is gone"`
			cl.crowd(0)
			cl.start("streamer rm big").exits(1, "not wholly removed", "max_file_store")
			for i := range cl.servers {
				cl.servers[i].Kill()
				cl.configs[i] = strings.Replace(cl.configs[i], fmt.Sprint(clusterStore), fmt.Sprint(2*clusterStore), 1)
				cl.startServer(i)
			}
			cl.leaders()
			cl.removeBig()
		},
	})
}

// greedyDelta has 4,000 rows of 4,096 columns in 100 kB.
func greedyDelta() string {
	var b strings.Builder
	b.WriteString(`{"id":"r",` + wideReading(4096)[1:])
	for i := range 3999 {
		fmt.Fprintf(&b, `{"id":%d,"c0":1}`, i)
	}
	return b.String()
}

// serveWithin starts a worker that the system ends if it takes more than 300 MiB.
func (sh *shell) serveWithin(url, flags string) *process {
	if strings.Contains(os.Getenv("GOFLAGS"), "-race") {
		sh.Skip("the race detector takes more memory than that")
	}
	return sh.start("sh -c", fmt.Sprintf("ulimit -d 307200; exec %s/streamer serve --name w --nats %s %s%s", bin, url, withHTTP, flags))
}

func (sh *shell) clientOf(url string) (context.Context, *client.Client) {
	sh.env = append(sh.env, "NATS_URL="+url)
	return sh.Context(), orPanic(client.New(sh.dial(url, nats.MaxReconnects(-1))))
}

func testADeltaPastTheMemory(t *testing.T) {
	sh := newShell(t)
	url := sh.ownServer("")
	ctx, c := sh.clientOf(url)
	worker := sh.serveWithin(url, "")
	worker.await(&worker.stderr, `msg=ready.* memory="300 MiB"`)
	sh.run("streamer create a")
	sh.eventually("the dataset to be ready", func() bool { return sh.status("a").State == client.StateReady })
	before := worker.scrape()
	orPanic(c.Publish(ctx, "a", []byte(greedyDelta())))
	worker.await(&worker.stderr, "delta rejected.*memory")
	orPanic(c.Publish(ctx, "a", []byte(plusOne)))
	if m := sh.fresh("a"); len(m.Rows) != 1 {
		t.Errorf("rows %v", m.Rows)
	}
	sh.alerts([]scrape{before, worker.scrape()}, "Rejecting")
}

func testADeadlyDataset(t *testing.T) {
	sh := newShell(t)
	url := sh.ownServer("")
	ctx, c := sh.clientOf(url)
	const overstated = "--memory 64GiB"
	worker := sh.serveWithin(url, overstated)
	worker.await(&worker.stderr, "msg=ready")
	sh.start("ingest fleet -").send(twoPumps).exits(0)
	sh.run("streamer create greedy")
	sh.alerts([]scrape{worker.scrape(), {`up{job="fusestream"}`: "0"}}, "Down")
	orPanic(c.Publish(ctx, "greedy", []byte(greedyDelta())))

	var starts []scrape
	sh.eventually("the dataset to be halted", func() bool {
		select {
		case <-worker.exited:
			sh.contains(worker.stderr.String(), "memory")
			starts = append(starts, scrape{`process_start_time_seconds{job="fusestream"}`: fmt.Sprint(len(starts))})
			worker = sh.serveWithin(url, overstated)
		default:
		}
		return strings.Contains(worker.stderr.String(), `msg="dataset halted" dataset=greedy`)
	})
	worker.await(&worker.stderr, "msg=ready")
	sh.contains(sh.run("streamer status greedy"), "halted", `"greedy"`, "memory")
	if m := sh.fresh("fleet"); len(m.Rows) != 2 || len(starts) > 5 {
		t.Errorf("after %d deaths, the neighbour has %v", len(starts), m.Rows)
	}
	sh.alerts(append(starts, worker.scrape()), "Halted", "Restarting")
	sh.run("streamer rm greedy")
}

func testEndlessSolves(t *testing.T) {
	sh := newShell(t)
	sh.env = append(sh.env, "GOMAXPROCS=2") // two turns
	s := openSite(sh, withHTTP)
	// Each is large enough to need a turn for its first solve.
	const rows = 10_000
	for _, name := range []string{"a", "b"} {
		s.check(s.c.Create(s.ctx, name, models.Spec{Lambda: new(0.01), Solver: "gdga", Tolerance: 1e-14}, nil))
		s.scatter(name, rows)
		s.eventually("a solve to show its progress", func() bool {
			p := s.status(name).Progress
			return p != nil && p.Iterations > 0
		})
	}
	s.check(s.c.Create(s.ctx, "neighbour", models.Spec{Lambda: new(0.0)}, nil))
	s.scatter("neighbour", rows)
	s.solved("neighbour")
	s.put("a", `{"id":"r0","x":0.5}`)
	if a, b := s.status("a"), s.status("b"); a.Version+b.Version > 0 {
		t.Fatal("a solve has ended, so this shows nothing")
	}
	stuck := s.service.scrape()
	s.kill()
	s.alerts([]scrape{stuck}, "NotApplying")
}

// restartOn restarts a worker on one server.
func (cl *cluster) restartOn(worker, server int) {
	cl.workers[worker].signal(syscall.SIGTERM)
	<-cl.workers[worker].exited
	p := cl.startWorker(worker, cl.urls[server]) // it learns of the others from that one
	p.await(&p.stderr, "msg=ready")
}

func testACutServer(t *testing.T) {
	cl := newCluster(t)
	cl.restartOn(0, 0)
	cl.workers[1].signal(syscall.SIGTERM)
	<-cl.workers[1].exited
	ingest := cl.start("ingest a - --lambda 0 --nats " + cl.urls[0]).send(plusOne + "\n")
	sums := func(want float64) {
		cl.eventually(fmt.Sprint("a sum of ", want), func() bool {
			m, err := cl.c.GetFresh(cl.ctx, "a")
			return err == nil && m.Rows[0].X[0] == want
		})
	}
	sums(1)
	cl.leaders()
	cl.isolate(0, natstest.Silent)
	ingest.send(plusOne + "\n")
	sums(2)
	ingest.exits(0, "Sent 2 readings")

	// With no majority anywhere, the status still answers.
	cl.servers[1].Kill()
	cl.workers[0].tells("a", "unreachable", "JetStream does not answer")
	cl.isolate(0, natstest.Whole)
	cl.workers[0].recovers()
}

func testABrokenRoute(t *testing.T) {
	cl := newCluster(t)
	cl.restartOn(0, 0)
	cl.restartOn(1, 1)
	tr := cl.startTraffic()
	// With every leader on the third server, both workers go on reaching JetStream.
	cl.eventually("the leaders to move", func() bool {
		moved := true
		for stream, leader := range cl.leaders() {
			if leader != "n2" {
				moved = false
				_, _ = cl.nc.Request("$JS.API.STREAM.LEADER.STEPDOWN."+stream, []byte(`{"placement":{"preferred":"n2"}}`), time.Second)
			}
		}
		return moved
	})
	tr.resumes("the leaders moved")
	cl.link(0, 1, natstest.Refused)
	for began := time.Now(); time.Since(began) < 20*time.Second; {
		tr.resumes("the route broke")
	}
	for _, p := range cl.workers {
		// A worker that is starved of CPU for five seconds does lose its dataset.
		if n := strings.Count(p.stderr.String(), "taken over"); n > 1 {
			t.Errorf("%d takeovers", n)
		}
	}
	cl.link(0, 1, natstest.Whole)
	tr.verify()
}
