package dataset

import (
	"fmt"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestTrendChoiceGrowsAndSurvivesACrash(t *testing.T) {
	for rule, spec := range map[string]models.Spec{
		"bic":              {Task: models.TaskTrend, Order: new(0)},
		"cross-validation": {Task: models.TaskTrend, Order: new(1), Graph: models.GraphKNN},
	} {
		rng, s := seeded(1), newStream(t, spec)
		readings := func(from, to int) (message string) {
			for i := from; i < to; i++ {
				id := "a"
				if spec.Graph != "" {
					id = fmt.Sprint(i)
				}
				message += fmt.Sprintf(`{"id":%q,"x":%g}`, id, float64(i/100*5)+rng.NormFloat64())
			}
			return message
		}
		check := func(when, rule string, rows int) {
			if c := s.Model().Choice; c == nil || c.Rule != rule || c.Rows != rows {
				t.Fatalf("%s: the choice is %+v, want %s at %d rows", when, c, rule, rows)
			}
		}
		s.publish(readings(0, 3))
		if spec.Graph == "" {
			check("at first", rule, 3)
		} else {
			check("with too few rows to hide any", "roughness", 3)
		}
		checkpoint, more := s.checkpoint(), readings(3, 200)
		grown := s.publish(more)
		check("grown", rule, 200)

		s.restore(checkpoint)
		s.seq = s.Status().Applied
		s.send(more)
		if err := s.Adopt(grown); err != nil {
			t.Fatal(err)
		}
		s.restore(s.checkpoint())
		if u := s.publish(readings(200, 201)); u.Lambda != grown.Lambda || u.Lambda <= 0 {
			t.Errorf("%s: λ went from %g to %g", rule, grown.Lambda, u.Lambda)
		}
		check("after a crash", rule, 200)
	}
}
