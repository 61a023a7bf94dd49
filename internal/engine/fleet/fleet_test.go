package fleet_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/internal/dev/replay"
	"github.com/fusestream/fusestream/models"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 11)) }

const halfLife = 48 // rounds

// pumps has three groups of ten, a daily cycle and noise.
var pumps = replay.Pumps{Sensors: 30, Groups: 3, Columns: 2, HalfLife: halfLife, Rounds: 4 * halfLife, Apart: 15, Cycle: 10}

// eachWay runs a test on several fleets, each sent a round and a reading at a time.
func eachWay(t *testing.T, p replay.Pumps, test func(t *testing.T, f replay.Fleet, rng *rand.Rand)) {
	for seed := range 2 {
		rng := seeded(seed)
		f := p.Fleet(rng)
		t.Run(fmt.Sprint("rounds/", seed), func(t *testing.T) { test(t, f, rng) })
		t.Run(fmt.Sprint("readings/", seed), func(t *testing.T) { test(t, f.Jittered(rng), rng) })
	}
}

// play plays the rounds [from, to), and returns their events.
func play(t *testing.T, p *replay.Player, from, to int) (events []models.Event) {
	t.Helper()
	for round := from; round < to; round++ {
		told, err := p.Play(t.Context(), round)
		if err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
		events = append(events, told...)
	}
	return events
}

// settled returns a player that has played two half-lives.
func settled(t *testing.T, f replay.Fleet) *replay.Player {
	t.Helper()
	p := must(replay.NewPlayer(f, f.Spec()))
	play(t, p, 0, 2*halfLife)
	return p
}

// checkGroups checks that the sensors are grouped as a function of their number says.
func checkGroups(t *testing.T, p *replay.Player, sensors int, want func(i int) int) {
	t.Helper()
	groups := p.Groups()
	if len(groups) != sensors {
		t.Fatalf("%d sensors in the model, want %d", len(groups), sensors)
	}
	for i := range sensors {
		for j := range i {
			if together := groups[replay.PumpID(i)] == groups[replay.PumpID(j)]; together != (want(i) == want(j)) {
				t.Fatalf("sensors %d and %d are together: %t, in %v", j, i, together, groups)
			}
		}
	}
}

func inThrees(i int) int { return i % 3 }

func TestRealFleetsHold(t *testing.T) {
	folder := os.Getenv("FUSESTREAM_DATA")
	if folder == "" {
		t.Skip("FUSESTREAM_DATA names no folder of public data")
	}
	for _, whole := range must(replay.Real(folder)) {
		ids := map[string]bool{}
		for _, r := range slices.Concat(whole.Rounds...) {
			ids[r.ID] = true
		}
		for _, f := range []replay.Fleet{whole, whole.Jittered(seeded(1))} {
			s := must(f.Score(t.Context(), f.Spec()))
			if s.Sensors != len(ids) || 3*s.Groups > s.Sensors || s.Changes > 1 || s.Events > 1 || s.Foresight < 0.6 || s.Skipped < 0.75 {
				t.Errorf("%s, single readings %t: %+v", f.Name, f.Single, s)
			}
		}
	}
}

func TestNoiseAndASwingOfTheWholeFleetAreNoNews(t *testing.T) {
	for name, p := range map[string]replay.Pumps{
		"three groups": pumps,
		"one group":    {Sensors: 40, Groups: 1, Columns: 2, HalfLife: halfLife, Rounds: 4 * halfLife, Cycle: 10},
		"correlated":   {Sensors: 30, Groups: 3, Columns: 2, HalfLife: halfLife, Rounds: 4 * halfLife, Apart: 15, Correlation: 0.7},
		"six sensors":  {Sensors: 6, Groups: 2, Columns: 1, HalfLife: halfLife, Rounds: 4 * halfLife, Apart: 15, Cycle: 5},
	} {
		t.Run(name, func(t *testing.T) {
			eachWay(t, p, func(t *testing.T, f replay.Fleet, _ *rand.Rand) {
				swing := f.Rounds[0][0].Time + (2*halfLife+10)*f.Step // which falls within a round of single readings
				player := settled(t, f.With(func(_ int, r *replay.Reading) bool {
					if r.Time > swing {
						r.Values[0] += 100
					}
					return true
				}))
				if events := play(t, player, 2*halfLife, p.Rounds); len(events) > 0 {
					t.Errorf("events %+v", events)
				}
				checkGroups(t, player, p.Sensors, func(i int) int { return i % p.Groups })
				if s := player.Status(); s.Skips < 3*s.Solves {
					t.Errorf("%d skips and %d solves", s.Skips, s.Solves)
				}
			})
		})
	}
}

// With one column a cloud is nearly a line, which the nearest neighbours alone often cut in two.
func TestNoiseSplitsNoCloudInHalves(t *testing.T) {
	p := replay.Pumps{Sensors: 60, Groups: 3, Columns: 1, HalfLife: halfLife, Rounds: 6 * halfLife, Apart: 15, Cycle: 10}
	for seed := range 8 {
		if events := play(t, settled(t, p.Fleet(seeded(seed))), 2*halfLife, p.Rounds); len(events) > 0 {
			t.Errorf("seed %d: events %+v", seed, events)
		}
	}
}

// The limits of a young fleet allow for much noise, and must not outlive it.
func TestSolvesKeepUpWithTheReadingsTime(t *testing.T) {
	f := pumps.Fleet(seeded(1))
	spec := f.Spec()
	spec.MaxDrift, spec.MaxMove, spec.Threshold = new(1e9), new(1e9), new(1e9)
	p := must(replay.NewPlayer(f, spec))
	play(t, p, 0, pumps.Rounds)
	var rounds []uint64
	for _, u := range p.Updates {
		rounds = append(rounds, u.Seq)
	}
	if want := []uint64{1, 3, 4, 6, 10, 18, 34, 59, 84, 109, 134, 159, 184}; !slices.Equal(rounds, want) {
		t.Errorf("solved after the rounds %v, want %v", rounds, want)
	}
}

func TestAThousandAlikeAreOneGroup(t *testing.T) {
	f := replay.Pumps{Sensors: 1000, Groups: 1, Columns: 1, HalfLife: 24, Rounds: 60, Cycle: 10}.Fleet(seeded(1))
	if s := must(f.Score(t.Context(), f.Spec())); s.Groups != 1 || s.Events > 0.01 {
		t.Errorf("%+v", s)
	}
}

func TestAFaultIsNamedWithinAHalfLife(t *testing.T) {
	for name, c := range map[string]struct {
		faulty  int // every third sensor, so all of one group
		reading func(now, atOnset float64, rng *rand.Rand) float64
		told    func(models.Difference) bool
	}{
		"high":  {1, func(now, _ float64, _ *rand.Rand) float64 { return now + 5 }, func(d models.Difference) bool { return d.Level > 0.5 }},
		"five":  {5, func(now, _ float64, _ *rand.Rand) float64 { return now - 5 }, func(d models.Difference) bool { return d.Level != 0 }},
		"stuck": {1, func(_, at float64, _ *rand.Rand) float64 { return at }, func(d models.Difference) bool { return d.Level < 0 || d.Variation < 1 && d.Variation > 0 }},
		"noisy": {1, func(now, _ float64, rng *rand.Rand) float64 { return now + 4*rng.NormFloat64() }, func(d models.Difference) bool { return d.Variation > 1 }},
	} {
		t.Run(name, func(t *testing.T) {
			eachWay(t, pumps, func(t *testing.T, f replay.Fleet, rng *rand.Rand) {
				atOnset := map[string]float64{}
				for i := range c.faulty {
					atOnset[replay.PumpID(3*i)] = math.NaN()
				}
				p := settled(t, f.With(func(round int, r *replay.Reading) bool {
					if _, faulty := atOnset[r.ID]; faulty && round < 2*halfLife {
						atOnset[r.ID] = r.Values[0]
					} else if faulty {
						r.Values[0] = c.reading(r.Values[0], atOnset[r.ID], rng)
					}
					return true
				}))
				events := play(t, p, 2*halfLife, 3*halfLife)
				checkGroups(t, p, pumps.Sensors, func(i int) int {
					if i%3 == 0 && i/3 < c.faulty {
						return -1
					}
					return i % 3
				})
				first, onset := events[0], f.Rounds[2*halfLife][0].Time
				if first.Type != models.EventSplit || *first.Time < onset || first.Apart[0].Column != "c0" || !c.told(first.Apart[0]) {
					t.Errorf("told %+v, at %g", first, *first.Time)
				}
				// Five of ten may as well be told as the five that stayed.
				if ids := slices.Sorted(maps.Keys(atOnset)); c.faulty == 1 && (len(events) > 1 || !slices.Equal(first.Rows, ids)) {
					t.Errorf("events %+v, want one for %q", events, ids)
				}
			})
		})
	}
}

func TestASensorIsPlacedByTheColumnsThatItHas(t *testing.T) {
	eachWay(t, pumps, func(t *testing.T, f replay.Fleet, _ *rand.Rand) {
		p := settled(t, f.With(func(round int, r *replay.Reading) bool {
			if r.ID == "pump-04" || r.ID == "pump-05" && round > halfLife+10 {
				r.Values[1] = math.NaN()
			}
			return true
		}))
		if events := play(t, p, 2*halfLife, 3*halfLife); len(events) > 0 {
			t.Errorf("events %+v", events)
		}
		checkGroups(t, p, pumps.Sensors, inThrees)
		view := models.NewView(nil)
		for _, u := range p.Updates {
			if err := view.Apply(u); err != nil {
				t.Fatal(err)
			}
		}
		for i, row := range view.Model().Rows {
			lacks := row.Reading != nil && slices.Equal(row.Missing, []string{"c1"})
			if row.ID != replay.PumpID(i) || lacks != (i == 4 || i == 5) {
				t.Errorf("row %d is %s, with %+v", i, row.ID, row.Reading)
			}
		}
	})
}

func TestSilence(t *testing.T) {
	for name, c := range map[string]struct {
		quiet func(id string) bool
		want  int
	}{
		"one":  {func(id string) bool { return id == "pump-07" }, 1},
		"most": {func(id string) bool { return id > "pump-05" }, 24},
		"all":  {func(string) bool { return true }, 0},
	} {
		t.Run(name, func(t *testing.T) {
			long := pumps
			long.Rounds = 5 * halfLife
			eachWay(t, long, func(t *testing.T, f replay.Fleet, _ *rand.Rand) {
				p := settled(t, f.With(func(round int, r *replay.Reading) bool { return round/halfLife/2 != 1 || !c.quiet(r.ID) }))
				count := func(kind string, from, to int) int {
					return len(slices.DeleteFunc(play(t, p, from, to), func(e models.Event) bool { return e.Type != kind || !c.quiet(e.Row) }))
				}
				early, silent := count(models.EventSilent, 2*halfLife, 3*halfLife-2), count(models.EventSilent, 3*halfLife-2, 4*halfLife)
				if back := count(models.EventBack, 4*halfLife, 5*halfLife); early > 0 || silent != c.want || back != c.want {
					t.Errorf("%d silent too early, %d silent and %d back, want %d", early, silent, back, c.want)
				}
				checkGroups(t, p, pumps.Sensors, inThrees)
			})
		})
	}
}

func TestASensorThatComesBackStaysInItsGroup(t *testing.T) {
	short := pumps
	short.HalfLife = 24
	for seed := range 6 {
		away := func(id string) bool { return id < "pump-06" }
		p := settled(t, short.Fleet(seeded(seed)).With(func(round int, r *replay.Reading) bool { return !away(r.ID) || round < 40 || round > 150 }))
		for _, e := range play(t, p, 2*halfLife, short.Rounds) {
			if e.Type != models.EventBack {
				t.Errorf("seed %d: %s of %s%v, %+v", seed, e.Type, e.Row, e.Rows, e.Apart)
			}
		}
	}
}

func TestOtherSettingsWorkBesideAHalfLife(t *testing.T) {
	f := pumps.Fleet(seeded(1))
	for _, patch := range []string{
		`{"clusters":3}`, `{"lambda":1}`, `{"k":4,"norm":1}`, `{"weights":"gaussian","lambda":5}`,
		`{"half_life":"auto"}`, `{"half_life":"2d","scale":"standard"}`, `{"position":["c0"],"columns":["c1"],"k":5,"lambda":5}`,
	} {
		t.Run(patch, func(t *testing.T) {
			p := must(replay.NewPlayer(f, must(f.Spec().Merge([]byte(patch)))))
			play(t, p, 0, 2*halfLife)
			checkGroups(t, p, pumps.Sensors, inThrees)
			m, _, err := p.Proof()
			if err != nil || m.HalfLife < halfLife*f.Step || m.HalfLife > 2*halfLife*f.Step {
				t.Errorf("half-life %g, proof: %v", p.Model().HalfLife, err)
			}
		})
	}
}
