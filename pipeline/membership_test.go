package pipeline

import (
	"fmt"
	"testing"
	"time"
)

func TestPlacementIsEvenAndMovesLittle(t *testing.T) {
	const datasets = 1000
	place := func(workers int) (owner [datasets]int) {
		claims := 0
		for i := range workers {
			r := newMembership(member{ID: fmt.Sprint(i), Name: fmt.Sprint("w", i)}, time.Time{})
			for j := range workers {
				r.hear(member{ID: fmt.Sprint(j), Name: fmt.Sprint("w", j)}, time.Time{})
			}
			share := 0
			for d := range datasets {
				if r.mine(fmt.Sprint("d", d)) {
					owner[d] = i
					share++
				}
			}
			if even := datasets / workers; share < even*8/10 || share > even*12/10 {
				t.Errorf("worker %d of %d has %d datasets", i, workers, share)
			}
			claims += share
		}
		if claims != datasets {
			t.Errorf("%d workers claim %d datasets", workers, claims)
		}
		return owner
	}
	before := place(3)
	for d, owner := range place(4) {
		if owner != before[d] && owner != 3 {
			t.Errorf("dataset %d moved between old workers", d)
		}
	}
}

func TestMembershipCountsOnlyTimeThatItWitnessed(t *testing.T) {
	now, self := time.Now(), member{ID: "self"}
	r := newMembership(self, now)
	beat := func(rounds uint64) {
		self.Round += rounds
		now = now.Add(time.Duration(rounds) * beatInterval)
		r.hear(self, now)
	}
	beat(1)
	r.hear(member{ID: "other"}, now)
	if r.settled(now.Add(time.Minute)) {
		t.Error("settled on waking")
	}
	if beat(60); !r.knows("other") || r.settled(now) {
		t.Error("an outage of its own was held against the other, or went unnoticed")
	}
	for range leaseBeats - 1 {
		beat(1)
	}
	if !r.knows("other") || !r.settled(now) {
		t.Error("the lease ended early, or the view did not settle")
	}
	if beat(1); r.knows("other") {
		t.Error("the lease did not end")
	}
}

func TestAnOutageShortensTheLeaseOfProbesButLeavesAGrace(t *testing.T) {
	for outage, want := range map[time.Duration]int{0: leaseBeats, probeInterval: leaseBeats - 1, time.Minute: probeGrace} {
		var lease probeLease
		now := time.Now()
		lease.advance(1, now)
		// The other worker's last probe is at 2.
		now = now.Add(probeInterval + outage)
		later := 0
		for lease.advance(uint64(3+later), now) < 2 {
			later, now = later+1, now.Add(probeInterval)
		}
		if later != want {
			t.Errorf("after an outage of %v, it is taken for dead %d probes after the first, want %d", outage, later, want)
		}
	}
}
