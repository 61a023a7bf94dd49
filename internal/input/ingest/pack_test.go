package ingest

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func TestPackerKeepsOrderLimitAndStamps(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		timed := seed%2 == 0
		var got, want []byte
		var cuts []int // readings sent, after each message
		var sent, paid int
		p := &packer{limit: 200 + rng.IntN(3000), rate: float64(rng.IntN(3) * 70)}
		p.emit = func(payload []byte, readings, units int) error {
			if len(payload) > p.limit || readings == 0 {
				t.Fatalf("seed %d: %d readings in %d bytes, limit %d", seed, readings, len(payload), p.limit)
			}
			got, sent, paid = append(got, payload...), sent+readings, paid+units
			cuts = append(cuts, sent)
			return nil
		}

		var stamps []int
		stampBytes := map[int]int{}
		for stamp, batches := 0, 20; batches > 0; batches-- {
			b := &delta.Batch{Columns: []string{"v"}, Len: 1 + rng.IntN(40)}
			for i := range b.Len {
				if rng.IntN(12) == 0 {
					stamp++
				}
				b.IDs, b.Values = append(b.IDs, strconv.Itoa(len(stamps))), append(b.Values, rng.Float64())
				if timed {
					b.Times = append(b.Times, float64(stamp))
				}
				line := delta.Append(nil, b, i, i+1, p.spec)
				want, stamps = append(want, line...), append(stamps, stamp)
				stampBytes[stamp] += len(line)
			}
			if err := p.add(b); err != nil {
				t.Fatal(err)
			}
			if rng.IntN(4) == 0 {
				if err := p.flushReady(); err != nil {
					t.Fatal(err)
				}
			}
		}
		if err := p.flush(); err != nil {
			t.Fatal(err)
		}

		units := len(stamps)
		if timed {
			units = len(stampBytes)
		}
		if !bytes.Equal(got, want) || paid != units {
			t.Fatalf("seed %d: sent %d bytes of %d, paid for %d units of %d", seed, len(got), len(want), paid, units)
		}
		for _, cut := range cuts[:len(cuts)-1] {
			if stamp := stamps[cut]; timed && stamp == stamps[cut-1] && stampBytes[stamp] <= p.limit {
				t.Fatalf("seed %d: stamp %d was split, though it fits", seed, stamp)
			}
		}
	}
}

func TestPackerRefusesAnOversizedReading(t *testing.T) {
	p := &packer{limit: 8}
	err := p.add(&delta.Batch{Columns: []string{"v"}, Len: 1, IDs: []string{"pump-7"}, Values: []float64{1}})
	if !errors.Is(err, models.ErrInvalid) {
		t.Errorf("got %v", err)
	}
}

func TestPacer(t *testing.T) {
	p, start := pacer{rate: 10}, time.Now()
	for _, step := range []struct{ atMS, units, waitMS int }{
		{0, 1, 0}, {30, 5, 70}, {100, 1, 500},
		{9000, 1, 0}, {9000, 1, 100}, // no burst after a stall
	} {
		got := p.delay(start.Add(time.Duration(step.atMS)*time.Millisecond), step.units)
		if got != time.Duration(step.waitMS)*time.Millisecond {
			t.Errorf("%+v: waits %v", step, got)
		}
	}
}
