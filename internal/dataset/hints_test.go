package dataset

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func stretched(factor float64) points {
	p := blobs(seeded(1), 20, [2]float64{0, 0}, [2]float64{5, 5})
	for _, row := range p {
		row[1] *= factor
	}
	return p
}

func hinted(h models.Head) bool { return strings.Contains(strings.Join(h.Notes, "\n"), scaleHintStart) }

func TestScaleHint(t *testing.T) {
	for _, c := range []struct {
		factor float64
		scale  models.Scale
		want   bool
	}{{1000, "", true}, {1e-3, "", true}, {10, "", false}, {0, "", false}, {1000, models.ScaleNone, false}, {1000, models.ScaleStandard, false}} {
		m := must(SolveBatch(t.Context(), models.Spec{Scale: c.scale, Lambda: new(1.0)}, nil, stretched(c.factor).batch()))
		if hinted(m.Head) != c.want {
			t.Errorf("%+v: notes %q", c, m.Notes)
		}
	}
}

func TestScaleHintFollowsTheStream(t *testing.T) {
	s := newStream(t, models.Spec{Lambda: new(1.0)})
	s.publish(stretched(1000).json())
	for i := range 6 {
		if i == 2 {
			s.restore(s.checkpoint())
		}
		if u := s.publish(fmt.Sprintf(`{"id":"a00","x":0.%d}`, i+1)); !hinted(u.Head) {
			t.Errorf("version %d lost the hint", u.Version)
		}
	}
	if u := s.publish(stretched(1).json()); hinted(u.Head) {
		t.Errorf("the hint outlived its cause: %q", u.Notes)
	}
}
