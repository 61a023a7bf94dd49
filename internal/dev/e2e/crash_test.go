package e2e

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// A tally is what one publisher had acknowledged.
type tally struct{ good, bad int }

// increments adds to a row until stop. Each has a later time than the last, so
// one that is applied out of order counts as late.
func (s *site) increments(name, row string, stop *atomic.Bool, sent *tally) error {
	padding := strings.Repeat(" ", 20<<10) // so that checkpoints come often
	for ; !stop.Load(); time.Sleep(2 * time.Millisecond) {
		payload, count := fmt.Sprintf(`{"id":%q,"time":%d,"op":"add","x":1,"y":0}%s`, row, sent.good, padding), &sent.good
		if sent.good/10 > sent.bad {
			payload, count = "bad", &sent.bad
		}
		if _, err := s.c.Publish(s.ctx, name, []byte(payload)); err != nil {
			return err
		}
		*count++
	}
	return nil
}

// awaitMoment returns in a solve, in a checkpoint or at random, by turns.
func (s *site) awaitMoment(name string, round int, rng *rand.Rand) {
	switch round % 3 {
	case 0:
		for ; ; s.tick() {
			if status, err := s.c.Status(s.ctx, name); err == nil && status.State == client.StateSolving {
				return
			}
		}
	case 1:
		chunks, err := s.nc.SubscribeSync("fuse.blob.state." + name)
		s.check(err)
		_, err = chunks.NextMsgWithContext(s.ctx)
		s.check(err)
		s.check(chunks.Unsubscribe())
		time.Sleep(time.Duration(rng.IntN(3000)) * time.Microsecond)
	default:
		time.Sleep(time.Duration(rng.IntN(400)) * time.Millisecond)
	}
}

func TestKillsUnderLoadLoseAndDoubleNothing(t *testing.T) {
	const flags = "--quota 8MiB"
	s := newSite(t, flags)
	s.check(s.c.Create(s.ctx, "a", models.Spec{Lambda: new(0.002), Trigger: models.RuleAlways}, nil))
	s.scatter("a", 3000)
	s.solved("a")

	var versions sync.Map
	_, err := s.nc.Subscribe("fuse.model.a", func(m *nats.Msg) {
		version := decode[models.Head](s.shell, string(m.Data)).Version
		if first, again := versions.LoadOrStore(version, string(m.Data)); again && first != string(m.Data) {
			t.Errorf("version %d forked", version)
		}
	})
	s.check(err)

	var stop atomic.Bool
	var load errgroup.Group
	sent := make([]tally, 3)
	for i := range sent {
		load.Go(func() error { return s.increments("a", fmt.Sprint("sum", i), &stop, &sent[i]) })
	}
	rng, kills := rand.New(rand.NewPCG(3, 4)), sized(6, 50)
	for round := range kills {
		// Every life of the service sees load.
		for from := s.nc.Stats().OutBytes; s.nc.Stats().OutBytes < from+1<<20; {
			s.tick()
		}
		s.awaitMoment("a", round, rng)
		s.kill()
		s.boot(flags)
	}
	stop.Store(true)
	s.check(load.Wait())

	s.check(s.c.Update(s.ctx, "a", []byte(`{"lambda":0}`), nil))
	m, sums := s.solved("a"), map[string]float64{}
	for _, row := range m.Rows {
		sums[row.ID] = row.X[0]
	}
	var total tally
	for i, want := range sent {
		total.good, total.bad = total.good+want.good, total.bad+want.bad
		if got := sums[fmt.Sprint("sum", i)]; got != float64(want.good) {
			t.Errorf("publisher %d had %d increments acknowledged, and they sum to %v", i, want.good, got)
		}
	}
	var kept int
	for after := uint64(0); ; {
		page, err := s.c.RejectedAfter(s.ctx, "a", after)
		s.check(err)
		if len(page) == 0 {
			break
		}
		kept, after = kept+len(page), page[len(page)-1].Seq
	}
	if status := s.status("a"); status.Late != 0 || status.Rejected != uint64(total.bad) || kept != total.bad {
		t.Errorf("%d bad deltas, %d kept; status %+v", total.bad, kept, status)
	}
	t.Logf("%d kills, %d increments, %d rejections, %d versions", kills, total.good, total.bad, m.Version)
}

func TestIngestWaitsOutAFullQuotaAndACrash(t *testing.T) {
	s := newSite(t, "--quota 8MiB")
	s.counter("a")
	s.wantCount("a", 0)
	// A worker under another prefix leaves the dataset's input unread.
	s.drain()
	s.boot("--prefix idle")
	sent := 0
	for _, padding := range []int{500 << 10, 4 << 10, 0} {
		for ; ; sent++ {
			if _, err := s.js.Publish(s.ctx, "fuse.in.a", []byte(plusOne+strings.Repeat(" ", padding))); err != nil {
				s.contains(err.Error(), "maximum bytes exceeded")
				break
			}
		}
	}
	// Ingest asks for the spec before it sends; a stand-in answers for the worker.
	standIn, err := s.nc.Subscribe("fuse.api.spec.a", func(m *nats.Msg) { _ = m.Respond([]byte(`{}`)) })
	s.check(err)
	s.check(s.nc.Flush())
	s.write("more.jsonl", strings.Repeat(plusOne+"\n", 7))
	ingest := s.start("ingest a more.jsonl")
	ingest.await(&ingest.stderr, "waiting for room")
	s.check(standIn.Unsubscribe())
	s.kill()
	ingest.await(&ingest.stderr, "waiting for the server")
	s.boot("")
	ingest.exits(0, "Sent 7 readings")
	s.wantCount("a", sent+7)
}

func TestAFullStorePushesBackAndDropsNothing(t *testing.T) {
	s := newSite(t, "--quota 8MiB --max-store 16MiB")
	s.counter("a")
	s.wantCount("a", 0)
	for _, size := range []int{500 << 10, 4 << 10, 16} {
		for err := error(nil); err == nil; {
			_, err = s.js.Publish(s.ctx, "fuse.transit.ballast", make([]byte, size))
		}
	}
	noted := make(chan string, 16)
	var publisher errgroup.Group
	publisher.Go(func() error {
		_, err := s.c.PublishNoting(s.ctx, "a", []byte(plusOne), func(why string) { noted <- why })
		noted <- "done"
		return err
	})
	s.contains(<-noted, "waiting for room")
	// There is no room for a checkpoint either; the cure is a higher limit.
	<-s.service.signal(syscall.SIGTERM).exited
	s.boot("--max-store 64MiB")
	s.check(publisher.Wait())
	s.wantCount("a", 1)
}

func TestDamageAndASecondProcessLeaveTheDataWhole(t *testing.T) {
	s := newSite(t, "")
	s.counter("a")
	for range 3 {
		s.put("a", plusOne)
		s.drain()
		s.boot("")
	}
	s.wantCount("a", 3)
	s.start("streamer serve --store store --http= --listen 127.0.0.1:0").exits(1, "in use by another process")

	s.drain()
	s.boot("--prefix idle")
	blobs, err := s.js.Stream(s.ctx, "fuse_BLOB")
	s.check(err)
	s.check(blobs.DeleteMsg(s.ctx, blobs.CachedInfo().State.LastSeq))
	s.drain()
	s.boot("")
	s.service.await(&s.service.stderr, "checkpoint damaged; falling back to the one before")
	s.wantCount("a", 3)
}

func TestALargeDatasetRestartsWarmAndIsFetchedWhole(t *testing.T) {
	rows := sized(40_000, 1_000_000)
	s := newSite(t, "")
	s.check(s.c.Create(s.ctx, "a", models.Spec{Lambda: new(1e-5), K: 3, Tolerance: 1e-4}, nil))
	s.scatter("a", rows)
	before := s.solved("a")
	s.drain()
	s.boot("")
	t.Logf("restarted at version %d", before.Version)
	after, err := s.c.Get(s.ctx, "a")
	s.check(err)
	if len(after.Rows) != rows || !reflect.DeepEqual(before, after) {
		t.Fatalf("%d rows at version %d, then %d at %d", len(before.Rows), before.Version, len(after.Rows), after.Version)
	}
	s.put("a", `{"id":"r0","op":"add","x":0.001}`)
	if next := s.solved("a"); !next.Solver.Warm || next.Version != before.Version+1 {
		t.Errorf("version %d after %d, by %+v", next.Version, before.Version, next.Solver)
	}
}

func TestManyDatasetsOnOneWorker(t *testing.T) {
	datasets := sized(40, 200)
	s := newSite(t, "")
	for i := range datasets {
		s.counter(fmt.Sprint("d", i))
	}
	for round, stop := range []func(){s.kill, s.drain} {
		for i := range datasets {
			s.put(fmt.Sprint("d", i), fmt.Sprintf(`{"id":"a","op":"add","x":%d}`, i))
		}
		stop()
		s.boot("")
		for i := range datasets {
			s.wantCount(fmt.Sprint("d", i), i*(round+1))
		}
	}
}
