//go:build unix

package e2e

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// A load increments one dataset and follows it, each on its own connection.
type load struct {
	name string
	spec models.Spec

	mu    sync.Mutex
	acked []uint64 // the sequence of each increment
	view  models.View
	sums  map[uint64]float64 // of the first row, by the sequence of each update
}

// increment returns the kth. Its time makes one that is applied out of order late.
func increment(k int) []byte {
	return fmt.Appendf(nil, `{"id":"a","time":%d,"op":"add","x":1} {"id":"b","time":%[1]d,"op":"add","x":%d}`, k, k%7)
}

func (l *load) model() *models.Model {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.view.Model()
}

func (l *load) sent() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.acked)
}

// shows reports whether the follower has seen the kth increment.
func (l *load) shows(k int) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return k < len(l.acked) && l.view.Head().Seq >= l.acked[k]
}

// A traffic is the loads on a cluster.
type traffic struct {
	*cluster
	loads      []*load
	stopped    atomic.Bool
	publishers sync.WaitGroup
	overheard  atomic.Int64
}

// startTraffic loads a plain dataset and one that forgets, whose names put them on
// different workers. The second forgets too slowly to hide a loss.
func (cl *cluster) startTraffic() *traffic {
	tr := &traffic{cluster: cl}
	var watchers sync.WaitGroup
	cl.Cleanup(func() { tr.publishers.Wait(); watchers.Wait() })
	tr.forbidForks()
	for name, text := range map[string]string{
		"plain":  `{"lambda": 0, "trigger": "always"}`,
		"fading": `{"lambda": 0, "trigger": "always", "half_life": 100000}`,
	} {
		spec, err := models.ParseSpec([]byte(text))
		cl.ok(err)
		cl.ok(cl.c.Create(cl.ctx, name, spec, nil))
		l := &load{name: name, spec: spec, sums: map[uint64]float64{}}
		tr.loads = append(tr.loads, l)
		_, publisher := cl.connect()
		_, watcher := cl.connect()
		tr.publishers.Go(func() { tr.report(tr.publish(publisher, l)) })
		watchers.Go(func() { tr.report(tr.follow(watcher, l)) })
	}
	cl.spreads("w0", "w1")
	return tr
}

func (tr *traffic) report(err error) {
	if err != nil && tr.ctx.Err() == nil {
		tr.Error(err)
	}
}

func (tr *traffic) publish(c *client.Client, l *load) error {
	for ; !tr.stopped.Load(); time.Sleep(250 * time.Millisecond) {
		seq, err := c.Publish(tr.ctx, l.name, increment(l.sent()))
		if err != nil {
			return err
		}
		l.mu.Lock()
		l.acked = append(l.acked, seq)
		l.mu.Unlock()
	}
	return nil
}

func (tr *traffic) follow(c *client.Client, l *load) error {
	for u, err := range c.Watch(tr.ctx, l.name) {
		if err != nil {
			return fmt.Errorf("watching %s: %w", l.name, err)
		}
		l.mu.Lock()
		err = l.view.Apply(u) // which refuses a gap or a repeat
		if err == nil {
			l.sums[u.Seq] = l.view.Model().Rows[0].X[0]
		}
		l.mu.Unlock()
		if err != nil {
			return fmt.Errorf("%s: version %d: %w", l.name, u.Version, err)
		}
		if u.Reset {
			tr.Errorf("%s: the follower missed a version before %d", l.name, u.Version)
		}
	}
	return nil
}

// forbidForks listens on each server as a plain subscriber does.
func (tr *traffic) forbidForks() {
	var versions sync.Map
	for _, url := range tr.urls {
		nc, err := nats.Connect(url, nats.MaxReconnects(-1), nats.IgnoreDiscoveredServers())
		tr.ok(err)
		tr.Cleanup(nc.Close)
		_, err = nc.Subscribe("fuse.model.*", func(msg *nats.Msg) {
			var head models.Head
			err := json.Unmarshal(msg.Data, &head)
			key, sum := fmt.Sprint(msg.Subject, " ", head.Version), sha256.Sum256(msg.Data)
			if first, _ := versions.LoadOrStore(key, sum); err != nil || first != sum {
				tr.Errorf("two models under %s (%v)", key, err)
			}
			tr.overheard.Add(1)
		})
		tr.ok(err)
	}
}

// resumes returns how long it takes every follower to see a delta sent after the call.
func (tr *traffic) resumes(after string) time.Duration {
	tr.Helper()
	began, marks := time.Now(), map[*load]int{}
	for _, l := range tr.loads {
		marks[l] = l.sent() + 1 // one is in flight
	}
	for l, mark := range marks {
		tr.eventually(l.name+" to resume after "+after, func() bool { return l.shows(mark) })
	}
	return time.Since(began)
}

// verify stops the publishers, and holds each dataset against a twin that has had
// every acknowledged increment once.
func (tr *traffic) verify() {
	tr.stopped.Store(true)
	tr.publishers.Wait()
	for _, l := range tr.loads {
		twin, err := dataset.New(l.name, l.spec, nil)
		tr.ok(err)
		for k, seq := range l.acked {
			tr.ok(twin.Ingest(seq, time.Now(), increment(k), ""))
		}
		m, err := tr.c.GetFresh(tr.ctx, l.name)
		tr.ok(err)
		got, err := tr.c.Readings(tr.ctx, l.name)
		tr.ok(err)
		if want := twin.Readings(); !slices.Equal(got.IDs, want.IDs) || !slices.Equal(got.Values, want.Values) {
			tr.Errorf("%s has %+v after %d increments, want %+v", l.name, got, len(l.acked), want)
		}
		if status := tr.status(l.name); status.Late+status.Rejected > 0 {
			tr.Errorf("status %+v", status)
		}
		tr.eventually("the follower of "+l.name, func() bool { return reflect.DeepEqual(l.model(), m) })
		tr.verifyLog(l, m.Version)
		if l.name == "plain" {
			tr.verifySums(l)
		}
	}
	if tr.overheard.Load() == 0 {
		tr.Error("the plain subscribers saw nothing")
	}
}

// verifyLog requires each version that the log still holds to be there once, in order.
func (tr *traffic) verifyLog(l *load, latest uint64) {
	var version uint64
	for at := (wire.Position{}); version < latest; {
		var page []wire.Logged
		tr.eventually(fmt.Sprint("the versions of ", l.name, " after ", version), func() bool {
			reply, err := tr.nc.Request("fuse.api.updates."+l.name, orPanic(json.Marshal(at)), 10*time.Second)
			return err == nil && json.Unmarshal(reply.Data, &page) == nil && len(page) > 0
		})
		for _, logged := range page {
			next := decode[models.Head](tr.shell, string(logged.Update)).Version
			if version > 0 && next != version+1 {
				tr.Errorf("%s: the log has version %d after %d, at %d", l.name, next, version, logged.Cursor)
			}
			version, at.Cursor = next, logged.Cursor
		}
	}
}

// verifySums checks every version that was published. An increment that was stored
// twice is acknowledged at its second place, and applied at its first.
func (tr *traffic) verifySums(l *load) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for seq, sum := range l.sums {
		count, exact := slices.BinarySearch(l.acked, seq)
		if exact {
			count++
		}
		if sum != float64(count) && (exact || sum != float64(count+1)) {
			tr.Errorf("%s summed to %v at delta %d, when %d increments were acknowledged", l.name, sum, seq, count)
		}
	}
}
