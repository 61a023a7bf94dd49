package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dev/replay"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// largeFleet has four groups, each sensor with an offset of its own, a daily cycle and noise.
var largeFleet = replay.Pumps{Sensors: 10_000, Groups: 4, Columns: 4, HalfLife: 24, Rounds: 96, Apart: 10, Offset: 1, Cycle: 10}

// fleetSustained publishes a large fleet's readings under half_life as fast as they are
// acknowledged, with a worker and then without.
func fleetSustained(b *bench) (results []result) {
	const size = 100
	f := largeFleet.Fleet(rand.New(rand.NewPCG(1, 1)))
	var payloads [][]byte
	for readings := range slices.Chunk(slices.Concat(f.Rounds...), size) {
		payloads = append(payloads, delta.Append(nil, f.Batch(readings), 0, size, models.Spec{}))
	}
	spec := f.Spec()
	f.Rounds = nil
	work := fmt.Sprintf("%s sensors × %d columns under `half_life`, %d batches of %d: ", count(largeFleet.Sensors), largeFleet.Columns, len(payloads), size)
	b.serveEmpty(spec, func(s *service) {
		send := func(payloads [][]byte) (seconds float64) {
			began := time.Now()
			var last uint64
			for _, payload := range payloads {
				last = s.publish(payload)
			}
			if s.worker != nil {
				s.await(func(st *client.Status) bool { return st.Applied == last && st.State == client.StateReady })
			}
			return time.Since(began).Seconds()
		}
		applied := send(payloads)
		st := must(s.Status(s.ctx, datasetName))
		s.stopWorker()
		stored := send(payloads)
		n := float64(len(payloads))
		results = append(results, result{work + "applied, against stored alone",
			fmt.Sprintf("**%.2f×** the rate: %.0f against %.0f a second; %d solves, %d groups", stored/applied, n/applied, n/stored, st.Solves, st.Clusters)})
	})
	return results
}

// fleetMemory plays a large fleet for sixteen half-lives, in process.
func fleetMemory(b *bench) []result {
	const laps = 4
	f := largeFleet.Fleet(rand.New(rand.NewPCG(1, 1)))
	before := liveHeap()
	p := must(replay.NewPlayer(f, f.Spec()))
	var heap []float64
	for range laps {
		for round, readings := range f.Rounds {
			must(p.Play(b.ctx, round))
			for i := range readings {
				readings[i].Time += float64(len(f.Rounds)) * f.Step
			}
		}
		p.Updates = nil
		heap = append(heap, liveHeap()-before)
	}
	runtime.KeepAlive(p)
	return []result{{
		fmt.Sprintf("%s sensors × %d columns under `half_life`: live heap after 4 and 16 half-lives", count(largeFleet.Sensors), largeFleet.Columns),
		fmt.Sprintf("%.1f MB, then %.1f MB", heap[0], heap[laps-1]),
	}}
}

// fleetStudy scores the groups of the two real fleets.
func fleetStudy(b *bench) [][]string {
	folder := os.Getenv("FUSESTREAM_DATA")
	if folder == "" {
		check(errors.New("the study needs FUSESTREAM_DATA"))
	}
	table := [][]string{{"Fleet", "Setting", "Sensors", "Groups", "Changes", "Events", "Foresight", "Skipped", "Faults found"}}
	for _, f := range must(replay.Real(folder)) {
		for _, run := range []struct {
			name  string
			fleet replay.Fleet
			spec  models.Spec
		}{
			{"`scale: standard`", f, models.Spec{Columns: f.Columns, Scale: models.ScaleStandard}},
			{"`half_life`", f, f.Spec()},
			{"`half_life`, single readings", f.Jittered(rand.New(rand.NewPCG(1, 1))), f.Spec()},
		} {
			s, found := must(run.fleet.Score(b.ctx, run.spec)), ""
			if run.spec.HalfLife != "" {
				found = b.faultsFound(run.fleet)
			}
			table = append(table, []string{
				f.Name, run.name, fmt.Sprint(s.Sensors), fmt.Sprint(s.Groups), fmt.Sprintf("%.2f", s.Changes), fmt.Sprintf("%.2f", s.Events),
				fmt.Sprintf("%.2f", s.Foresight), fmt.Sprintf("%.0f%%", 100*s.Skipped), found,
			})
		}
	}
	return table
}

// faultsFound lets each steady sensor that has three mates or more read 3 degrees high in
// turn, from three fifths of the way on.
func (b *bench) faultsFound(f replay.Fleet) string {
	const fault, fewest = 3, 4
	onset := len(f.Rounds) * 3 / 5
	p := must(replay.NewPlayer(f, f.Spec()))
	for round := range onset + 1 {
		must(p.Play(b.ctx, round))
	}
	groups, sizes := p.Groups(), map[int]int{}
	for _, group := range groups {
		sizes[group]++
	}
	var delays []float64
	for _, id := range f.Steady() {
		if sizes[groups[id]] < fewest {
			continue
		}
		faulty := f.With(func(round int, r *replay.Reading) bool {
			if r.ID == id && round > onset {
				r.Values[0] += fault
			}
			return true
		})
		delays = append(delays, must(faulty.Noticed(b.ctx, f.Spec(), id, onset)))
	}
	slices.Sort(delays)
	found, _ := slices.BinarySearch(delays, math.Inf(1))
	return fmt.Sprintf("%d of %d, after %.2f", found, len(delays), delays[len(delays)/2])
}
