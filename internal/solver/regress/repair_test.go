package regress

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestARepairLeavesFarRowsAlone(t *testing.T) {
	const rows = 1200
	for _, norm := range norms[:2] {
		opt, s := options(), twoRegimes(rows, 1)
		opt.Norm, opt.Lambda = norm, 0.05
		solve(t, s, opt)
		rng := rand.New(rand.NewPCG(3, 4))
		local := 0
		for round := range 8 {
			before, slot := slices.Clone(s.x), rng.IntN(rows)
			if round%4 == 3 {
				s.SetEdge(slot, (slot+1)%rows, 0)
				s.SetEdge(slot, (slot+7)%rows, 1)
			} else {
				s.Row(int32(slot))[s.dim]++
			}
			checkByDefinition(t, s, opt, solve(t, s, opt).Certificate)
			changed := 0
			for i := range rows {
				if !slices.Equal(at(before, i, s.dim), at(s.x, i, s.dim)) {
					changed++
				}
			}
			if changed > 0 && 2*changed <= rows {
				local++
			}
		}
		if local < 6 {
			t.Errorf("norm %s: only %d of 8 changes stayed local", norm, local)
		}
	}
}
