package dataset

import (
	"errors"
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
