package pipeline

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"time"
)

const (
	// repeatWindow is JetStream's own.
	repeatWindow = 2 * time.Minute
	// maxRemembered keeps a checkpoint of a fast stream small: 24 bytes each.
	maxRemembered = 1 << 16
	sightingBytes = 24
)

// repeats remembers the Nats-Msg-Id of recent deltas. JetStream does too, but
// after a restart it knows only the ids of messages that it still holds, so the
// retry of a delta that was applied and trimmed would be stored again. It goes
// by the times of storage, so a replay comes to the same decisions.
type repeats struct {
	order []sighting
	known map[[16]byte]bool
}

type sighting struct {
	hash [16]byte
	at   int64 // Unix nanoseconds
}

// seen reports whether id came within the window, and remembers it if not.
func (r *repeats) seen(id string, at time.Time) bool {
	if id == "" {
		return false
	}
	expired := at.Add(-repeatWindow).UnixNano()
	for len(r.order) > maxRemembered || len(r.order) > 0 && r.order[0].at <= expired {
		delete(r.known, r.order[0].hash)
		r.order = r.order[1:]
	}
	sum := sha256.Sum256([]byte(id))
	hash := [16]byte(sum[:])
	if r.known[hash] {
		return true
	}
	r.add(sighting{hash, at.UnixNano()})
	return false
}

func (r *repeats) add(s sighting) {
	if r.known == nil {
		r.known = map[[16]byte]bool{}
	}
	r.order, r.known[s.hash] = append(r.order, s), true
}

func (r *repeats) encode(w io.Writer) error {
	data := make([]byte, 0, len(r.order)*sightingBytes)
	for _, s := range r.order {
		data = binary.LittleEndian.AppendUint64(append(data, s.hash[:]...), uint64(s.at))
	}
	_, err := w.Write(data)
	return err
}

func decodeRepeats(in io.Reader, n int) (r repeats, err error) {
	var buf [sightingBytes]byte
	for range n {
		if _, err := io.ReadFull(in, buf[:]); err != nil {
			return repeats{}, fmt.Errorf("reading the ids of recent deltas: %w", err)
		}
		r.add(sighting{[16]byte(buf[:]), int64(binary.LittleEndian.Uint64(buf[16:]))})
	}
	return r, nil
}
