package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/client"
)

// Workers talk over core NATS, which keeps going while JetStream elects a leader.
const (
	// peerWait is how long a live worker may take to answer another.
	peerWait = time.Second
	// greetWait gives a newcomer time to hear from all the others.
	greetWait = 300 * time.Millisecond
)

func (w *Worker) beatSubject() string { return w.store.prefix.Subject("peer", "beat") }

func (w *Worker) holdsSubject(id string) string { return w.store.prefix.Subject("peer", "holds", id) }

// join starts the heartbeat and learns who else is alive. A worker that finds
// nobody listening need not wait, whatever became of its predecessor.
func (w *Worker) join(ctx context.Context) error {
	bounded, cancel := context.WithTimeout(ctx, peerWait)
	defer cancel()
	_, err := w.nc.RequestWithContext(bounded, w.beatSubject(), nil)
	first := errors.Is(err, nats.ErrNoResponders)

	for subject, handle := range map[string]nats.MsgHandler{
		w.beatSubject(): w.hear, w.holdsSubject(w.store.worker): w.tellIfHeld,
	} {
		sub, err := w.nc.Subscribe(subject, handle)
		if err != nil {
			return fmt.Errorf("joining the other workers: %w", err)
		}
		w.subs = append(w.subs, sub)
	}
	w.background.Go(func() {
		for live := true; live; live = pause(w.alive, beatInterval) {
			store := w.alarm.trouble()
			w.announce(func(m *member) {
				m.Round++
				m.Full = ""
				if store.stall == client.StallStoreFull {
					m.Full = store.cause
				}
			})
		}
	})
	if !first && !pause(ctx, greetWait) {
		return ctx.Err()
	}
	return nil
}

// announce sends a heartbeat, which also makes every worker look at its share.
func (w *Worker) announce(change func(*member)) {
	data, _ := json.Marshal(w.membership.beat(change)) // strings and numbers always encode
	if w.nc.IsConnected() {                            // else it would arrive late
		w.send(&nats.Msg{Subject: w.beatSubject(), Data: data})
	}
}

func (w *Worker) hear(msg *nats.Msg) {
	var m member
	if json.Unmarshal(msg.Data, &m) != nil || m.ID == "" {
		w.send(&nats.Msg{Subject: msg.Reply}) // a newcomer asks whether anyone is here
		return
	}
	if w.membership.hear(m, time.Now()) {
		w.log.Info("worker seen", "peer", m.Name)
		if m.Name == w.cfg.Name {
			w.log.Warn("two workers share a name; the older stands by", "peer", m.Name)
		}
		w.announce(nil)
	}
	select {
	case w.news <- struct{}{}:
	default:
	}
}

// tellIfHeld answers with the name it was asked about if that dataset runs here.
func (w *Worker) tellIfHeld(msg *nats.Msg) {
	reply := &nats.Msg{Subject: msg.Reply}
	if r, err := w.runner(string(msg.Data)); err == nil && !r.hasStopped() {
		reply.Data = msg.Data
	}
	w.send(reply)
}

// heldElsewhere reports whether the writer of a dataset's last record may still be
// running it.
func (w *Worker) heldElsewhere(ctx context.Context, last *record, name string) bool {
	worker := last.worker()
	if worker == w.store.worker || last.releases() {
		return false
	}
	if !w.membership.knows(worker) {
		return w.store.clustered && w.stillWrites(ctx, last)
	}
	ctx, cancel := context.WithTimeout(ctx, peerWait)
	defer cancel()
	reply, err := w.nc.RequestWithContext(ctx, w.holdsSubject(worker), []byte(name))
	if err != nil {
		return !errors.Is(err, nats.ErrNoResponders)
	}
	return len(reply.Data) > 0
}
