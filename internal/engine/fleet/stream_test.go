package fleet_test

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/dev/replay"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// continuum has no groups of its own, so that every detail of its past shows in the model.
var continuum = replay.Pumps{Sensors: 24, Groups: 1, Columns: 2, HalfLife: 24, Rounds: 90, Offset: 1, Cycle: 5, Correlation: 0.5}

// remembered returns what each sensor has read in its first column, on average, less the mean of all.
func remembered(p *replay.Player) []float64 {
	r := p.Readings()
	values := make([]float64, len(r.IDs))
	for i, id := range slices.Sorted(slices.Values(r.IDs)) {
		values[i] = r.Row(slices.Index(r.IDs, id))[0]
	}
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
	return values
}

func playAll(t *testing.T, f replay.Fleet) *replay.Player {
	t.Helper()
	p := must(replay.NewPlayer(f, f.Spec()))
	play(t, p, 0, len(f.Rounds))
	return p
}

// The naive twin keeps every reading, and weighs them all at the end.
func TestLevelsAreWeightedMeans(t *testing.T) {
	f := continuum.Fleet(seeded(1))
	want := make([]float64, continuum.Sensors)
	var weights float64
	for round, readings := range f.Rounds[:len(f.Rounds)-1] { // the last still waits
		w := math.Exp2(float64(round) / float64(f.HalfLife))
		weights += w
		for i, r := range readings {
			want[i] += w * r.Values[0]
		}
	}
	floats.Scale(1/weights, want)
	floats.AddConst(-floats.Sum(want)/float64(len(want)), want)
	// They differ by the spikes that are cut off, which is a small part of one reading's noise.
	if got := remembered(playAll(t, f)); !floats.EqualApprox(got, want, 0.05) {
		t.Errorf("remembered\n%.3f, want\n%.3f", got, want)
	}
}

func TestAFileAndAStreamRememberAlike(t *testing.T) {
	f := continuum.Fleet(seeded(2)).Jittered(seeded(2))
	bySensor := slices.Concat(f.Rounds...)
	slices.SortStableFunc(bySensor, func(a, b replay.Reading) int { return cmp.Compare(a.ID, b.ID) })
	file, stream := must(dataset.FileReadings(f.Spec(), nil, f.Batch(bySensor))), playAll(t, f).Readings()
	if !reflect.DeepEqual(file.IDs, stream.IDs) || !slices.Equal(file.Values, stream.Values) {
		t.Errorf("the file gives\n%v and the stream\n%v", file, stream)
	}
}

func TestReadingsAsTheyReallyCome(t *testing.T) {
	f := pumps.Fleet(seeded(3))
	want := remembered(playAll(t, f))
	for name, c := range map[string]struct {
		send func(round int, r replay.Reading, rng *rand.Rand, at func(round int, r replay.Reading))
		off  float64 // by which a level may differ, in units of a reading's noise
		note string
	}{
		"repeats": {off: 0.02, send: func(round int, r replay.Reading, rng *rand.Rand, at func(int, replay.Reading)) {
			at(round, r)
			at(round+rng.IntN(40), r)
		}},
		"late": {off: 0.1, send: func(round int, r replay.Reading, rng *rand.Rand, at func(int, replay.Reading)) {
			at(round+rng.IntN(10)/9*rng.IntN(20), r)
		}},
		"uploads": {off: 0.3, send: func(round int, r replay.Reading, _ *rand.Rand, at func(int, replay.Reading)) {
			at(round+(int(r.ID[6])+1000-round)%8, r)
		}},
		"own rates": {off: 1, send: func(round int, r replay.Reading, _ *rand.Rand, at func(int, replay.Reading)) {
			if round%(1+int(r.ID[6])%4) == 0 {
				at(round, r)
			}
		}},
		"a column a message": {off: 0.02, send: func(round int, r replay.Reading, _ *rand.Rand, at func(int, replay.Reading)) {
			at(round, replay.Reading{ID: r.ID, Time: r.Time, Values: []float64{r.Values[0], math.NaN()}})
			at(round, replay.Reading{ID: r.ID, Time: r.Time, Values: []float64{math.NaN(), r.Values[1]}})
		}},
		"a wrong clock": {off: 0.02, note: `"pump-00" were dated far ahead`, send: func(round int, r replay.Reading, _ *rand.Rand, at func(int, replay.Reading)) {
			if r.ID == "pump-00" && round%halfLife < 3 { // the very first readings too
				at(round, replay.Reading{ID: r.ID, Time: r.Time + 1e9, Values: r.Values})
			}
			at(round, r)
		}},
		"no times": {off: 0.1, send: func(round int, r replay.Reading, _ *rand.Rand, at func(int, replay.Reading)) {
			r.Time = math.NaN()
			at(round, r)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			sent, rng := f, seeded(4)
			sent.Rounds, sent.Single = make([][]replay.Reading, len(f.Rounds)), true
			if name == "no times" {
				sent.Step = 1
			}
			for round, readings := range f.Rounds {
				for _, r := range readings {
					c.send(round, r, rng, func(round int, r replay.Reading) {
						round = min(round, len(f.Rounds)-1)
						sent.Rounds[round] = append(sent.Rounds[round], r)
					})
				}
			}
			p := settled(t, sent)
			if events := play(t, p, 2*halfLife, len(f.Rounds)); len(events) > 0 {
				t.Errorf("events %+v", events)
			}
			checkGroups(t, p, pumps.Sensors, inThrees)
			if off := floats.Distance(remembered(p), want, math.Inf(1)); off > c.off {
				t.Errorf("a level is off by %g", off)
			}
			if notes := strings.Join(p.Status().Notes, "\n"); !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("notes %q, want %q", notes, c.note)
			}
		})
	}
}

func checkpoint(d *dataset.Dataset) []byte {
	var data bytes.Buffer
	if err := d.Encode(&data); err != nil {
		panic(err)
	}
	return data.Bytes()
}

func restore(data []byte) *dataset.Dataset { return must(dataset.Decode(bytes.NewReader(data))) }

// At each skip, a copy is solved to learn the present rows. They are then solved exactly, in
// the units and on the graph of the published model.
func TestTheBoundHoldsAtEverySkip(t *testing.T) {
	f := continuum.Fleet(seeded(5)).With(func(round int, r *replay.Reading) bool {
		if r.ID == "pump-01" && round > 50 {
			r.Values[0] += 3
		}
		return true
	})
	p, skips := must(replay.NewPlayer(f, f.Spec())), 0
	for round := range f.Rounds {
		version := p.Status().Version
		play(t, p, round, round+1)
		if p.Status().Version != version || round < 5 {
			continue
		}
		skips++
		m, proof, err := p.Proof()
		if err != nil {
			t.Fatal(err)
		}
		solver := must(warmstart.New(len(proof.A[0]), warmstart.Options{Lambda: proof.Lambda, Tolerance: 1e-10}))
		for i, row := range presentRows(t, p, proof) {
			solver.SetRow(i, row)
		}
		for _, e := range proof.Edges {
			solver.SetEdge(int(e[0]), int(e[1]), e[2])
		}
		must(solver.Solve(t.Context()))
		var off float64
		for i, row := range m.Rows {
			off = math.Hypot(off, floats.Distance(row.X, floats.MulTo(make([]float64, len(row.X)), solver.X(i), m.Scale.Deviation), 2))
		}
		if bound := p.Status().Bound; off > bound || off == 0 {
			t.Fatalf("round %d: the model is off by %g, and the bound is %g", round, off, bound)
		}
	}
	if skips < len(f.Rounds)/2 {
		t.Errorf("only %d skips", skips)
	}
}

// presentRows returns the rows of a proof as they are now, from a copy that is solved afresh.
// Its own centre and units are taken out again.
func presentRows(t *testing.T, p *replay.Player, published *models.Proof) [][]float64 {
	fresh := restore(checkpoint(p.Dataset))
	must(fresh.Solve(t.Context(), "fresh"))
	_, now, err := fresh.Proof()
	if err != nil {
		panic(err)
	}
	for k, unit := range published.Scale.Deviation {
		var shift float64
		for i, row := range now.A {
			row[k] *= now.Scale.Deviation[k] / unit
			shift += (published.A[i][k] - row[k]) / float64(len(now.A))
		}
		for _, row := range now.A {
			row[k] += shift
		}
	}
	return now.A
}

// A dataset that is killed opens its last checkpoint, and replays the input and the updates since.
func TestAKillChangesNoGroup(t *testing.T) {
	for seed := range 12 {
		rng := seeded(seed)
		f := continuum.Fleet(rng).With(func(round int, r *replay.Reading) bool {
			if r.ID == "pump-02" {
				r.Values[1] = math.NaN()
			}
			return r.ID != "pump-03" || round < 20 || round > 60
		})
		twin, killed := must(replay.NewPlayer(f, f.Spec())), must(replay.NewPlayer(f, f.Spec()))
		saved := checkpoint(killed.Dataset)
		for round := range f.Rounds {
			want, got := play(t, twin, round, round+1), play(t, killed, round, round+1)
			switch rng.IntN(8) {
			case 0:
				saved = checkpoint(killed.Dataset)
			case 1, 2:
				killed.Dataset = restore(saved)
				for seq := killed.Status().Applied + 1; seq <= uint64(round+1); seq++ {
					err := killed.Apply(seq, time.Time{}, f.Batch(f.Rounds[seq-1]))
					if at := slices.IndexFunc(killed.Updates, func(u *models.Update) bool { return u.Seq == seq }); at >= 0 {
						err = cmp.Or(err, killed.Adopt(killed.Updates[at]))
					}
					if err != nil {
						t.Fatal(err)
					}
				}
			}
			if !reflect.DeepEqual(got, want) || !maps.Equal(killed.Groups(), twin.Groups()) || killed.Status().Version != twin.Status().Version {
				t.Fatalf("seed %d, round %d: groups\n%v, want\n%v, after\n%+v, want\n%+v", seed, round, killed.Groups(), twin.Groups(), got, want)
			}
		}
	}
}

func TestMemoryStaysFlat(t *testing.T) {
	long := continuum
	long.HalfLife, long.Rounds = 8, 900
	f := long.Fleet(seeded(6)).With(func(round int, r *replay.Reading) bool {
		if r.ID == "pump-00" { // a device that comes back under new ids
			r.ID = fmt.Sprint("new-", round/10)
		}
		return true
	})
	p := must(replay.NewPlayer(f, f.Spec()))
	play(t, p, 0, 300)
	early := len(checkpoint(p.Dataset))
	play(t, p, 300, 900)
	if late := len(checkpoint(p.Dataset)); late > early*11/10 {
		t.Errorf("the dataset grew from %d to %d bytes", early, late)
	}
}

func TestAHalfLifeCanBeSetAndTakenAway(t *testing.T) {
	f := pumps.Fleet(seeded(7))
	p := must(replay.NewPlayer(f, models.Spec{Columns: f.Columns}))
	play(t, p, 0, 3)
	for i, spec := range []models.Spec{f.Spec(), must(f.Spec().Merge([]byte(`{"columns":["c1"]}`))), f.Spec()} {
		if err := p.Reconfigure(spec, nil); err != nil {
			t.Fatal(err)
		}
		p.Dataset = restore(checkpoint(p.Dataset))
		play(t, p, 3+i*halfLife, 3+(i+1)*halfLife)
		checkGroups(t, p, pumps.Sensors, inThrees)
	}
	if err := p.Reconfigure(models.Spec{Columns: f.Columns}, nil); err != nil {
		t.Fatal(err)
	}
	if got, want := p.Readings().Row(0), f.Rounds[2+3*halfLife][0].Values; !slices.Equal(got, want) {
		t.Errorf("without a half-life the row is %v, want its latest reading %v", got, want)
	}
}

func TestExtremeAndConstantReadings(t *testing.T) {
	for name, value := range map[string]func(rng *rand.Rand, i int) float64{
		"constant":   func(*rand.Rand, int) float64 { return 0 },
		"two values": func(_ *rand.Rand, i int) float64 { return 0.1 * float64(i%2) },
		"huge":       func(rng *rand.Rand, _ int) float64 { return models.MaxMagnitude * (2*rng.Float64() - 1) },
		"tiny":       func(rng *rand.Rand, _ int) float64 { return 1e-300 * rng.Float64() },
		"mixed":      func(rng *rand.Rand, _ int) float64 { return math.Pow(10, float64(rng.IntN(300)-150)) },
	} {
		for _, sensors := range []int{1, 2, 12} {
			p, rng := continuum, seeded(8)
			p.Sensors, p.Rounds = sensors, 30
			player := playAll(t, p.Fleet(rng).With(func(_ int, r *replay.Reading) bool {
				r.Values[0], r.Values[1] = value(rng, int(r.ID[6])), 7
				return true
			}))
			m := restore(checkpoint(player.Dataset)).Model() // which has been through JSON
			if len(m.Rows) != sensors || m.Certificate.Status != models.StatusOptimal {
				t.Errorf("%s, %d sensors: %d rows, %+v", name, sensors, len(m.Rows), m.Certificate)
			}
			if want := map[string]int{"constant": 1, "two values": 2}[name]; sensors == 12 && want > 0 && len(m.Clusters) != want {
				t.Errorf("%s: %d groups", name, len(m.Clusters))
			}
		}
	}
}
