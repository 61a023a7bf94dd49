package dataset

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// Two pairs start as one graph and then part. Only their old edges can still
// pull them together, so a rebuilt graph would show in the model.
func TestDoublingKeepsEdgesWithoutRelink(t *testing.T) {
	for name, spec := range map[string]models.Spec{
		"nothing chosen": {Lambda: new(0.1)},
		"lambda":         {},
		"scale":          {Lambda: new(0.01), Scale: models.ScaleStandard},
		"phi":            {Lambda: new(0.1), Weights: models.WeightsGaussian},
	} {
		spec.K, spec.Relink = 1, new(false)
		s := newStream(t, spec)
		first := s.publish(`{"id":"a","x":0}{"id":"b","x":1}`)
		checkpoint := s.checkpoint()
		const more = `{"id":"b","x":100}{"id":"a2","x":0}{"id":"b2","x":100}`
		second := s.publish(more)
		if (name == "lambda" || name == "scale") && second.ChosenAt != 4 || second.Phi != first.Phi {
			t.Errorf("%s: chosen at %d, φ from %v to %v", name, second.ChosenAt, first.Phi, second.Phi)
		}
		check := func(when string) {
			if x := s.Model().Rows[0].X[0]; x < 0.01 {
				t.Errorf("%s, %s: row a is at %v, so its edge to b is gone", name, when, x)
			}
		}
		check("after doubling")
		s.restore(checkpoint)
		if err := errors.Join(s.Adopt(second), s.try(more)); err != nil {
			t.Fatal(err)
		}
		s.publish()
		check("after a restart")
	}
}

func TestAReadingFarOutOfScale(t *testing.T) {
	for _, relink := range []bool{true, false} {
		s := newStream(t, models.Spec{Scale: models.ScaleStandard, Relink: &relink})
		s.publish(`{"id":"a","x":0}{"id":"b","x":1e-9}{"id":"c","x":3e-9}`)
		if d := s.send(`{"id":"c","x":1e150}`); !d.Solve || math.IsInf(d.Bound+d.DeltaF, 0) {
			t.Errorf("decision %+v", d)
		}
		if u := s.publish(); u.Certificate.Status != models.StatusOptimal || u.Scale.Deviation[0] < 1e149 {
			t.Errorf("%s with scale %+v", u.Certificate.Status, u.Scale)
		}
	}
}

func TestFramesRefuseTheKeysOfKNN(t *testing.T) {
	for _, spec := range []models.Spec{{K: 5}, {Weights: models.WeightsLocal}} {
		s := newStream(t, spec)
		s.checkRefuses(framePNG(32, 16, 0), "needs graph knn")

		s = newStream(t, models.Spec{})
		s.publish(framePNG(32, 16, 0))
		if err := s.Reconfigure(spec, nil); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), "needs graph knn") {
			t.Errorf("%+v: error %v", spec, err)
		}
		spec.Graph = models.GraphKNN
		if err := s.Reconfigure(spec, nil); err != nil {
			t.Errorf("with an explicit graph: %v", err)
		}
	}
}

// oneCluster is a partition with a given centre, and an x for each slot.
type oneCluster struct {
	centre float64
	xs     []float64
}

func (oneCluster) label(int32) int32                         { return 0 }
func (p oneCluster) size(int32) int                          { return len(p.xs) }
func (p oneCluster) center(dst []float64, _ int32) []float64 { return append(dst, p.centre) }
func (p oneCluster) x(dst []float64, slot int32) []float64   { return append(dst, p.xs[slot]) }
func (oneCluster) fused() bool                               { return false }

func TestACentreThatPassesOverARow(t *testing.T) {
	s := newStream(t, models.Spec{})
	s.send(`{"id":"a","x":1}{"id":"b","x":5}`)
	for i, p := range []oneCluster{{2, []float64{1, 5}}, {1, []float64{1, 5}}, {3, []float64{3, 5}}, {4, []float64{3, 5}}} {
		u := s.view.publish(&solution{head: models.Head{Version: uint64(i + 1)}, partition: p, all: true}, s.rows)
		if err := s.subscriber.Apply(u); err != nil {
			t.Fatal(err)
		}
		if got := s.subscriber.Model(); asJSON(got) != asJSON(s.Model()) || got.Rows[0].X[0] != p.xs[0] {
			t.Fatalf("version %d: the subscriber has %s, and the dataset %s", i+1, asJSON(got), asJSON(s.Model()))
		}
	}
}

func TestANearMissDelaysTheNextLook(t *testing.T) {
	s, p := threeBlobs(t, models.Spec{})
	e := s.engine.(*clusterEngine)
	e.looks.bound = 0.99
	for i, id := range p.ids()[:(len(p)+rowsPerReading-1)/rowsPerReading] {
		if e.look(t.Context(), 1); e.looks.bound != 0.99 {
			t.Fatalf("looked again after %d readings", i)
		}
		s.send(fmt.Sprintf(`{"id":%q,"op":"add","x":1e-4}`, id))
	}
	if e.look(t.Context(), 1); e.looks.bound >= 0.99 {
		t.Error("did not look again after many readings")
	}
}
