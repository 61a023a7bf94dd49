package dataset

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

const keptCheckpoint = "testdata/format1.checkpoint"

// midway returns a stream with a model, a pending change and an incomplete row.
func midway(t *testing.T, spec models.Spec) (*stream, points) {
	s, p := threeBlobs(t, spec)
	p["a00"][0] += 0.001
	s.send(p.json() + `{"id":"half","time":3,"x":1}`)
	return s, p
}

func TestCheckpointRoundTrip(t *testing.T) {
	for _, spec := range []models.Spec{{}, {Beta: 0.05, Scale: models.ScaleStandard, Weights: models.WeightsGaussian}} {
		s, _ := midway(t, spec)
		describe := func() string {
			due, _ := s.Due()
			return asJSON([]any{s.Model(), s.Status(), s.Spec(), due, s.Dirty()})
		}
		before := describe()
		s.restore(s.checkpoint())
		if after := describe(); after != before {
			t.Errorf("before:\n%s\nafter:\n%s", before, after)
		}
		if u := s.publish(); !u.Solver.Warm || len(u.Events) > 0 {
			t.Errorf("the solve after a restore: %s", asJSON(u))
		}
	}
}

// The kept checkpoint is midway's, under the zero spec. It must open for as long
// as its format is supported: never write it again.
func TestKeptCheckpointOpens(t *testing.T) {
	s, p := midway(t, models.Spec{})
	s.restore(must(os.ReadFile(keptCheckpoint)))
	if st := s.Status(); st.Rows != 60 || st.Incomplete != 1 || st.Clusters != 3 || st.Version != 1 || st.Applied != 2 || !s.Dirty() {
		t.Fatalf("status %+v", st)
	}
	s.subscriber = models.NewView(s.Model())
	s.publish()
	s.checkEquals(p)
}

// sealed returns body with a checksum that matches it.
func sealed(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, castagnoli))
}

func TestDamagedCheckpoints(t *testing.T) {
	s, _ := midway(t, models.Spec{})
	good := s.checkpoint()
	flipped := func(at int) []byte {
		bad := slices.Clone(good)
		bad[at] ^= 0x42
		return bad
	}
	for want, bad := range map[string][]byte{
		"not a dataset's": nil,
		"format 64":       flipped(len(checkpointMagic)),
		"checksum":        flipped(len(good) / 2),
		"cut short":       sealed(good[:len(good)/2]),
	} {
		if _, err := Decode(bytes.NewReader(bad)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	for at := 0; at < len(good)-4; at += 7 {
		decodeAndUse(t, flipped(at)[:len(good)-4])
	}
}

// decodeAndUse checks that whatever gets past the checksum is refused, with nil, or whole.
func decodeAndUse(t *testing.T, body []byte) *Dataset {
	d, err := Decode(bytes.NewReader(sealed(body)))
	if err != nil {
		return nil
	}
	d.Model()
	var again bytes.Buffer
	if err := d.Encode(&again); err != nil {
		t.Fatalf("a decoded dataset does not encode: %v", err)
	}
	return d
}

// FuzzDecode changes bytes of a stored checkpoint: each edit is a place, in three
// bytes, and what to XOR there. With whole checkpoints as its inputs, the fuzzer would
// spend its time in trying to shorten them.
func FuzzDecode(f *testing.F) {
	var bodies [][]byte
	for i, path := range append(must(filepath.Glob("testdata/*.checkpoint")), "../engine/fleet/testdata/format2.checkpoint") {
		stored := must(os.ReadFile(path))
		bodies = append(bodies, stored[:len(stored)-4])
		f.Add(uint8(i), []byte{0, 4, 0, 1}, true)
	}
	f.Fuzz(func(t *testing.T, which uint8, edits []byte, goOn bool) {
		const editSize, maxEdits = 4, 4 // more seldom get past the first check
		if len(edits)%editSize != 0 || len(edits) > editSize*maxEdits {
			return
		}
		body := slices.Clone(bodies[int(which)%len(bodies)])
		for edit := range slices.Chunk(edits, editSize) {
			body[int(binary.LittleEndian.Uint32(edit)&0xffffff)%len(body)] ^= edit[3]
		}
		d := decodeAndUse(t, body)
		if d == nil || !goOn {
			return
		}
		// Either may refuse, but neither may panic. A changed number can make a solve endless.
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		defer cancel()
		_ = d.Ingest(d.Status().Applied+1, time.Unix(1e9, 0), []byte(`{"id":1,"time":2e9,"a":1,"b":2,"c0":3,"x":4,"y":5}`), "")
		_, _ = d.Solve(ctx, drift.ReasonFresh)
	})
}

func TestAdopt(t *testing.T) {
	for i := range 8 {
		replayFirst, fromNothing := i&1 != 0, i&2 != 0
		spec := models.Spec{Weights: models.WeightsGaussian, Beta: 0.02 * float64(i&4)}
		rng, s := seeded(i), newStream(t, spec)
		p := blobs(rng, 12, [2]float64{0, 0}, [2]float64{3, 0})
		checkpoint, payloads := s.checkpoint(), []string{p.json()}
		updates := []*models.Update{s.publish(payloads[0])}
		if !fromNothing {
			checkpoint, payloads = s.checkpoint(), nil
		}
		for round := range 25 {
			payload := mutate(rng, p)
			if round == 10 { // enough rows to choose again
				payload, p = "", blobs(rng, 30, [2]float64{0, 0}, [2]float64{3, 0}, [2]float64{0, 3})
				for _, r := range s.Model().Rows {
					payload += `{"op":"delete","id":"` + r.ID + `"}`
				}
				payload += p.json()
			}
			payloads, updates = append(payloads, payload), append(updates, s.publish(payload))
		}
		want := s.Model()

		s.restore(checkpoint)
		s.seq = s.Status().Applied
		steps := []func(){func() {
			for _, u := range updates {
				if err := s.Adopt(u); err != nil {
					t.Fatal(err)
				}
			}
		}, func() {
			for _, payload := range payloads {
				if err := s.try(payload); err != nil {
					t.Fatal(err)
				}
			}
		}}
		if replayFirst {
			slices.Reverse(steps)
		}
		for _, step := range steps {
			step()
			s.restore(s.checkpoint())
		}
		if asJSON(s.Model()) != asJSON(want) || s.Dirty() || s.Decide(t.Context(), s.now).Solve {
			t.Fatalf("case %d: the adopted model differs, or is to be solved again", i)
		}
		if err := s.Adopt(&models.Update{Head: models.Head{Version: want.Version + 2}}); err == nil {
			t.Errorf("case %d: a gap in the versions was accepted", i)
		}
		if d := s.send(mutate(rng, p)); d.Reason != drift.ReasonRestore {
			t.Errorf("case %d: reason %q", i, d.Reason)
		}
		if u := s.publish(); u.Lambda != want.Lambda || u.Phi != want.Phi {
			t.Errorf("case %d: λ and φ went from %v, %v to %v, %v", i, want.Lambda, want.Phi, u.Lambda, u.Phi)
		}
		s.checkEquals(p)
	}
}
