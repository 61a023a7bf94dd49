package dataset

import (
	"flag"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/fusestream/fusestream/models"
)

var addStored = flag.Bool("add-stored", false, "write the checkpoints that testdata lacks")

// Each engine has its own part of a checkpoint. What a release has stored must open
// in every later one, so these files are added to and never rewritten.
func TestStoredCheckpointOfEveryEngineOpens(t *testing.T) {
	for name, spec := range map[string]models.Spec{
		"clusters":    {Clusters: 2, Relink: new(false)},
		"chosen":      {},
		"regress":     {Task: models.TaskRegress, Target: "y"},
		"series":      {Task: models.TaskTrend},
		"graph-trend": {Task: models.TaskTrend, Graph: models.GraphKNN},
		"lasso":       {Task: models.TaskLasso, Target: "y", Gamma: new(0.1)},
	} {
		t.Run(name, func(t *testing.T) {
			reading := func(i int) string {
				id := i
				if name == "series" {
					id = i % 2
				}
				return fmt.Sprintf(`{"id":%d,"time":%d,"a":%.3f,"b":%.3f,"y":%.3f}`, id, i, float64(i%3*20)+math.Sin(float64(i)), math.Cos(float64(7*i)), float64(i)/10)
			}
			path := fmt.Sprintf("testdata/format1-%s", name)
			s := newStream(t, spec)
			if _, err := os.Stat(path + ".checkpoint"); err != nil && *addStored {
				for i := range 45 {
					s.send(reading(i))
				}
				s.publish()
				s.send(reading(45))
				for suffix, data := range map[string][]byte{".checkpoint": s.checkpoint(), ".json": []byte(asJSON(s.Model()))} {
					if err := os.WriteFile(path+suffix, data, 0o644); err != nil {
						t.Fatal(err)
					}
				}
			}

			s.restore(must(os.ReadFile(path + ".checkpoint")))
			if got, want := asJSON(s.Model()), string(must(os.ReadFile(path+".json"))); got != want {
				t.Fatalf("opened as\n%s\nwant\n%s", got, want)
			}
			s.seq, s.subscriber = s.Status().Applied, models.NewView(s.Model())
			if u := s.publish(reading(46)); u.Version != 2 || s.Status().Rows != 47 || u.Certificate.Status != models.StatusOptimal || !u.Solver.Warm {
				t.Errorf("went on to %s with %d rows", asJSON(u.Head), s.Status().Rows)
			}
		})
	}
}
