package fleet_test

import (
	"encoding/json"
	"flag"
	"math"
	"os"
	"testing"

	"github.com/fusestream/fusestream/internal/dev/replay"
)

var addStored = flag.Bool("add-stored", false, "write the checkpoint, if testdata lacks it")

// What a release has stored must open in every later one, so these files are never rewritten.
// The fleet has a silent sensor, one that lacks a column, and readings that wait for their round.
func TestAStoredFleetOpens(t *testing.T) {
	const path, saved = "testdata/format2", 60
	small := replay.Pumps{Sensors: 12, Groups: 3, Columns: 2, HalfLife: 24, Rounds: 80, Apart: 15, Cycle: 10}
	f := small.Fleet(seeded(1)).With(func(round int, r *replay.Reading) bool {
		if r.ID == "pump-04" {
			r.Values[1] = math.NaN()
		}
		return r.ID != "pump-05" || round < 20 || round >= saved
	})
	p := must(replay.NewPlayer(f, f.Spec()))
	if _, err := os.Stat(path + ".checkpoint"); err != nil && *addStored {
		play(t, p, 0, saved)
		for suffix, data := range map[string][]byte{".checkpoint": checkpoint(p.Dataset), ".json": must(json.Marshal(p.Model()))} {
			if err := os.WriteFile(path+suffix, data, 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}

	p.Dataset = restore(must(os.ReadFile(path + ".checkpoint")))
	if got, want := string(must(json.Marshal(p.Model()))), string(must(os.ReadFile(path+".json"))); got != want {
		t.Fatalf("opened as\n%s\nwant\n%s", got, want)
	}
	if events := play(t, p, saved, small.Rounds); len(events) != 1 || events[0].Type != "back" || events[0].Row != "pump-05" {
		t.Errorf("went on with the events %+v", events)
	}
	checkGroups(t, p, small.Sensors, inThrees)
}
