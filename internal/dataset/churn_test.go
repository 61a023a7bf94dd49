package dataset

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestChurnSuggestsAHalfLife(t *testing.T) {
	for name, c := range map[string]struct {
		spec          models.Spec
		timed, churns bool
		want          bool
	}{
		"churning":      {timed: true, churns: true, want: true},
		"steady":        {timed: true},
		"without times": {churns: true},
		"remembering":   {spec: models.Spec{HalfLife: "5"}, timed: true, churns: true},
	} {
		rng, s := seeded(1), newStream(t, c.spec)
		var notes []string
		for round := range 15 {
			var message string
			for i := range 24 {
				group, time := i%2, ""
				if c.churns {
					group = rng.IntN(2)
				}
				if c.timed {
					time = fmt.Sprintf(`"time":%d,`, round)
				}
				message += fmt.Sprintf(`{"id":%d,%s"x":%g}`, i, time, 100*float64(group)+rng.NormFloat64())
			}
			notes = s.publish(message).Notes
			s.restore(s.checkpoint())
		}
		if got := strings.Contains(strings.Join(notes, ""), "half_life"); got != c.want {
			t.Errorf("%s: notes %q", name, notes)
		}
	}
}
