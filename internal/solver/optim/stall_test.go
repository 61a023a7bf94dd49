package optim

import "testing"

func TestStall(t *testing.T) {
	const never = 100_000
	slow := func(k int) float64 { return 1 / float64(k) }
	stuck := func(k int) float64 { return 1 / float64(min(k, 8)) }
	for name, c := range map[string]struct {
		stall Stall
		gap   func(k int) float64
		want  int
	}{
		"slow":               {Stall{Patience: 10}, slow, never},
		"stuck":              {Stall{Patience: 10}, stuck, 4*8 + 10},
		"stuck at 0":         {Stall{Patience: 10}, func(int) float64 { return 0 }, 4 + 10},
		"slow, superlinear":  {Stall{Patience: 10, Superlinear: true}, slow, 15 + 10},
		"stuck, no patience": {Stall{}, stuck, 4*8 + defaultPatience},
	} {
		k := 1
		for ; k < never; k++ {
			c.stall.Observe(k, c.gap(k))
			if c.stall.Stalled(k) {
				break
			}
		}
		if k != c.want {
			t.Errorf("%s: stalled at %d, want %d", name, k, c.want)
		}
		c.stall.Progress(k)
		if c.stall.Stalled(k + 1) {
			t.Errorf("%s: stalled just after progress", name)
		}
	}
}
