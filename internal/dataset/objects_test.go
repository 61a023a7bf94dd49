package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

var watching = models.Spec{Block: 2, Color: models.ColorRGB, HalfLife: "100"}

// A camera sends shots to a stream, solves when it is told to, and keeps the story.
type camera struct {
	*stream
	rng     *rand.Rand
	updates []*models.Update
	story   []string
}

func newCamera(t *testing.T, spec models.Spec) *camera {
	return &camera{stream: newStream(t, spec), rng: seeded(1)}
}

func (c *camera) encode(shot synth.Shot) string {
	var file bytes.Buffer
	if err := jpeg.Encode(&file, shot.Draw(c.rng), &jpeg.Options{Quality: 80}); err != nil {
		c.t.Fatal(err)
	}
	return file.String()
}

func (c *camera) show(payload string) {
	c.t.Helper()
	if !c.send(payload).Solve {
		return
	}
	u := c.publish()
	if u.Certificate.Status != models.StatusOptimal {
		c.t.Fatalf("version %d is %s", u.Version, u.Certificate.Status)
	}
	c.updates = append(c.updates, u)
	for _, e := range u.Events {
		c.story = append(c.story, fmt.Sprint(e.Type, " ", e.Object+e.Region))
	}
}

// film shows n frames.
func (c *camera) film(n int, shot func(frame int) synth.Shot) {
	c.t.Helper()
	for frame := range n {
		c.show(c.encode(shot(frame)))
	}
}

func (c *camera) wantStory(want ...string) {
	c.t.Helper()
	if !slices.Equal(c.story, want) {
		c.t.Fatalf("the events are %q, want %q", c.story, want)
	}
}

func empty(int) synth.Shot { return synth.Shot{Noise: 4} }

func walker(x, y int) synth.Thing {
	return synth.Thing{Box: image.Rect(x, y, x+16, y+32), Colour: [3]float64{60, 20, 40}}
}

func with(things ...synth.Thing) synth.Shot { return synth.Shot{Things: things, Noise: 4} }

func TestAWalkerEntersKeepsItsIDAndLeaves(t *testing.T) {
	for _, block := range []int{1, 2, 5, 8} {
		for _, color := range []models.Color{models.ColorRGB, models.ColorGray} {
			t.Run(fmt.Sprint(block, color), func(t *testing.T) {
				c := newCamera(t, models.Spec{Block: block, Color: color, HalfLife: models.SpanAuto})
				c.film(5, empty)
				c.film(20, func(frame int) synth.Shot { return with(walker(6*frame-16, 100)) })
				m := c.Model()
				if len(m.Objects) != 1 || m.Rows != nil || m.Clusters != nil || m.HalfLife != 100 {
					t.Fatalf("the model is %s", asJSON(m))
				}
				for k, want := range [4]int{98, 100, 16, 32} {
					if got := m.Objects[0].Box[k]; math.Abs(float64(got-want)) > float64(max(4, 2*block)) {
						t.Errorf("the box is %v", m.Objects[0].Box)
					}
				}
				if v := m.Objects[0].Velocity; math.Abs(v[0]-6) > 2 || math.Abs(v[1]) > 1 {
					t.Errorf("the velocity is %v", v)
				}
				c.film(20, func(frame int) synth.Shot { return with(walker(6*frame+104, 100)) })
				c.wantStory("entered 1", "left 1")
			})
		}
	}
}

func TestWalkersWhoCrossKeepTheirIDs(t *testing.T) {
	c := newCamera(t, watching)
	c.film(5, empty)
	c.film(30, func(frame int) synth.Shot { return with(walker(20+4*frame, 96), walker(150-4*frame, 104)) })
	c.wantStory("entered 1", "entered 2")
	first, last := c.updates[3].Objects, c.Model().Objects
	if (first[0].Box[0] < first[1].Box[0]) == (last[0].Box[0] < last[1].Box[0]) {
		t.Errorf("they turned back: %v became %v", first, last)
	}
}

func TestNoiseAndLightMakeNoObjectsAndFewSolves(t *testing.T) {
	for name, shot := range map[string]func(int) synth.Shot{
		"grain":      func(int) synth.Shot { return synth.Shot{Noise: 20} },
		"dusk":       func(f int) synth.Shot { return synth.Shot{Dimming: 0.01 * float64(f), Noise: 3} },
		"haze":       func(f int) synth.Shot { return synth.Shot{Glare: float64(f), Noise: 3} },
		"more gain":  func(f int) synth.Shot { return synth.Shot{Noise: 2 + float64(f)/3} },
		"switch":     func(f int) synth.Shot { return synth.Shot{Dimming: 0.5 * float64(f/20%2), Noise: 3} },
		"flicker":    func(f int) synth.Shot { return synth.Shot{Dimming: 0.2 * float64(f%2), Noise: 3} },
		"floodlight": func(f int) synth.Shot { return synth.Shot{Dimming: -0.6 * float64(f/20%2), Noise: 3} },
	} {
		for _, color := range []models.Color{models.ColorRGB, models.ColorGray} {
			t.Run(name+" "+string(color), func(t *testing.T) {
				c := newCamera(t, models.Spec{Block: 2, Color: color, HalfLife: "100"})
				c.film(50, shot)
				c.story = slices.DeleteFunc(c.story, func(e string) bool { return name == "floodlight" && e == "disturbed 0" })
				c.wantStory()
				if len(c.updates) > 5 {
					t.Errorf("%d of 50 frames were solved", len(c.updates))
				}
			})
		}
	}
}

func TestAKnockIsToldOnceAndObjectsAreFoundAfterIt(t *testing.T) {
	for _, shift := range [][2]float64{{3, 2}, {-9, 0}, {14, -11}} {
		c := newCamera(t, watching)
		c.film(10, empty)
		c.film(15, func(frame int) synth.Shot { // it rings for a few frames
			swing := 1 + float64(max(0, 3-frame)*(frame%2*2-1))/2
			return synth.Shot{Shift: [2]float64{swing * shift[0], swing * shift[1]}, Noise: 4}
		})
		c.film(6, func(frame int) synth.Shot {
			return synth.Shot{Things: []synth.Thing{walker(20+4*frame, 100)}, Shift: shift, Noise: 4}
		})
		c.wantStory("disturbed 0", "entered 1")
	}
}

// Each of them is in the first frame, so their first step changes edges all over it.
func TestWalkersInStepAreNoKnock(t *testing.T) {
	c := newCamera(t, watching)
	c.film(20, func(frame int) synth.Shot {
		return with(walker(2+2*frame, 10), walker(40+2*frame, 104), walker(86+2*frame, 30), walker(130+2*frame, 108))
	})
	if m := c.Model(); m.Layer.Disturbed != 0 || len(m.Objects) != 4 {
		t.Errorf("the events are %q, and the model %s", c.story, asJSON(m))
	}
}

// The frames are alike to the bit, so nothing but the background's learning can call for a solve.
func TestWhatStandsForAHalfLifeLeavesAndItsPlaceIsNoObject(t *testing.T) {
	c := newCamera(t, models.Spec{Block: 2, HalfLife: "20"})
	without, parked := c.encode(synth.Shot{}), c.encode(synth.Shot{Things: []synth.Thing{walker(40, 100)}})
	repeat := func(payload string, n int) {
		for range n {
			c.show(payload)
		}
	}
	repeat(without, 5)
	repeat(parked, 19)
	c.wantStory("entered 1")
	repeat(parked, 12)
	c.wantStory("entered 1", "left 1")
	repeat(without, 30)
	c.wantStory("entered 1", "left 1")
	if len(c.updates) > 16 {
		t.Errorf("%d frames were solved", len(c.updates))
	}
}

// At each skip, the published x is held against the exact answer for the rows as they
// are, on the graph of the proof.
func TestTheBoundOfObjectsHoldsAtEverySkip(t *testing.T) {
	spec := watching
	spec.Updates, spec.MaxDrift, spec.Threshold = models.UpdatesRows, new(0.08), new(1e9)
	spec.Block = 4
	c, skips := newCamera(t, spec), 0
	for frame := range 40 {
		shot, solves := empty(0), len(c.updates)
		shot.Noise = 25
		if frame >= 10 {
			shot.Things = []synth.Thing{walker(40+frame/30, 100)}
		}
		c.show(c.encode(shot))
		if len(c.updates) > solves {
			continue
		}
		m, proof, err := c.Proof()
		if err != nil {
			t.Fatal(err)
		}
		links := []models.Link{{From: "0,0", To: "none", Weight: 1}}
		for _, e := range proof.Edges {
			links = append(links, models.Link{From: proof.IDs[int(e[0])], To: proof.IDs[int(e[1])], Weight: e[2]})
		}
		r := c.Readings()
		exact := must(SolveBatch(t.Context(), models.Spec{Lambda: &m.Lambda}, links, &delta.Batch{Columns: r.Columns, IDs: r.IDs, Values: r.Values, Len: len(r.IDs)}))
		exact.SortRows()
		if d := distance(t, m, exact); d > c.Status().Bound+*exact.Certificate.ErrorBound+1e-12 {
			t.Fatalf("frame %d: the model is %g off, and the bound is %g", frame, d, c.Status().Bound)
		} else if d > 0 {
			skips++
		}
	}
	if skips < 5 {
		t.Errorf("only %d skips had any drift", skips)
	}
}

func TestSolvingTheMovingPartFindsWhatTheWholeGridWould(t *testing.T) {
	for _, lambda := range []float64{0.2, 1.5} {
		spec := watching
		spec.Updates, spec.Lambda, spec.Trigger = models.UpdatesRows, &lambda, models.RuleAlways
		c := newCamera(t, spec)
		c.film(3, empty)
		c.film(3, func(frame int) synth.Shot {
			ring := synth.Thing{Box: image.Rect(96, 92, 140, 136), Colour: [3]float64{250, 250, 250}, Round: true}
			hole := synth.Thing{Box: image.Rect(111, 107, 125, 121), Colour: [3]float64{80, 140, 80}}
			return with(walker(20+frame, 100), walker(39+frame, 104), ring, hole)
		})
		r := c.Readings()
		whole := must(SolveBatch(t.Context(), models.Spec{Graph: models.GraphGrid, Lambda: &lambda}, nil,
			&delta.Batch{Columns: r.Columns, IDs: r.IDs, Values: r.Values, Len: len(r.IDs)}))
		whole.SortRows()
		m, high := c.Model(), 0
		for i, row := range m.Rows {
			if row.X[0] > 0.5 {
				high++
			}
			if got, want := max(row.X[0], 0.5), max(whole.Rows[i].X[0], 0.5); math.Abs(got-want) > *m.Certificate.ErrorBound+*whole.Certificate.ErrorBound {
				t.Fatalf("λ = %g: block %s has %g, and on the whole grid %g", lambda, row.ID, got, want)
			}
		}
		if high < 200 || m.Columns[0] != rows.Difference {
			t.Errorf("%d blocks are high in %q", high, m.Columns)
		}
	}
}

// A crash goes back to a checkpoint, and replays the frames and the updates after it.
func TestFramesGoOnThroughACrashAsIfThereWereNone(t *testing.T) {
	withRows := watching
	withRows.Updates = models.UpdatesRows
	for name, spec := range map[string]models.Spec{
		"objects": watching, "objects with rows": withRows,
		"regions": {Block: 6, Color: models.ColorRGB}, "small regions": {Block: 6, Color: models.ColorRGB, Updates: models.UpdatesSmall},
	} {
		t.Run(name, func(t *testing.T) {
			steady, crashing := newCamera(t, spec), newCamera(t, spec)
			var frames []string
			saved, savedAt := crashing.checkpoint(), 0
			for frame := range 36 {
				frames = append(frames, steady.encode(with(walker(8*frame-48, 100))))
				steady.show(frames[frame])
				crashing.show(frames[frame])
				if frame%10 == 8 {
					saved, savedAt = crashing.checkpoint(), len(frames)
				}
				if frame%5 != 0 && frame != 18 {
					continue
				}
				model := asJSON(crashing.Model())
				crashing.restore(saved)
				for seq := savedAt + 1; seq <= len(frames); seq++ {
					err := crashing.Ingest(uint64(seq), crashing.now, []byte(frames[seq-1]), "")
					if at := slices.IndexFunc(crashing.updates, func(u *models.Update) bool { return u.Seq == uint64(seq) }); at >= 0 {
						err = errors.Join(err, crashing.Adopt(crashing.updates[at]))
					}
					if err != nil {
						t.Fatal(err)
					}
				}
				if asJSON(crashing.Model()) != model || !slices.Equal(crashing.Readings().Values, steady.Readings().Values) ||
					string(crashing.Picture().Image) != frames[frame] {
					t.Fatalf("frame %d: the model, the rows or the picture were not rebuilt", frame)
				}
			}
			crashing.wantStory(steady.story...)
			if len(steady.story) < 2 {
				t.Errorf("nothing happened: %q", steady.story)
			}
		})
	}
}

func TestFramesRefuseWhatMeansNothingToThem(t *testing.T) {
	for want, spec := range map[string]models.Spec{
		"a number of frames":      {HalfLife: "10s"},
		"clusters has no meaning": {HalfLife: "10", Clusters: 3},
		"need graph grid":         {HalfLife: "10", Graph: models.GraphKNN},
	} {
		c := newCamera(t, spec)
		if err := c.try(c.encode(synth.Shot{})); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), want) || c.Status().Rows > 0 {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	c := newCamera(t, watching)
	c.film(1, empty)
	if err := c.try(`{"id":"0,0","op":"delete"}`); err == nil || !strings.Contains(err.Error(), "takes only frames") {
		t.Errorf("a reading among frames: %v", err)
	}
	if err := newStream(t, models.Spec{Updates: models.UpdatesSmall}).try(`{"id":"a","x":1}`); err == nil || !strings.Contains(err.Error(), "are for frames") {
		t.Errorf("small updates of readings: %v", err)
	}
}

// The checkpoints are saved in mid-walk, and are never rewritten.
func TestStoredCheckpointsOfFramesGoOn(t *testing.T) {
	for name, spec := range map[string]models.Spec{"objects": {HalfLife: "100"}, "regions": {Color: models.ColorRGB}} {
		path := "testdata/format2-" + name + ".checkpoint"
		walk := func(frame int) synth.Shot { return with(walker(8*frame-32, 104)) }
		c := newCamera(t, spec)
		if _, err := os.Stat(path); err != nil && *addStored {
			c.film(10, walk)
			if err := os.WriteFile(path, c.checkpoint(), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		c.restore(must(os.ReadFile(path)))
		opened := c.Model()
		c.seq, c.subscriber, c.story = c.Status().Applied, models.NewView(opened), nil
		c.film(1, func(int) synth.Shot { return walk(10) })
		c.wantStory()
		if m := c.Model(); m.Version != opened.Version+1 || !m.Solver.Warm || len(m.Shapes()) == 0 || len(m.Shapes()) != len(opened.Shapes()) {
			t.Errorf("%s: went on to %s", name, asJSON(m.Head))
		}
	}
}
