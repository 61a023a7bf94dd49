package replay

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Pumps describes a generated fleet, which reports each hour. Sensor i is in group i mod Groups.
type Pumps struct {
	Sensors, Groups, Columns int
	HalfLife, Rounds         int
	// All are in units of the noise in one reading: the distance between the levels of two
	// groups, the deviation of a sensor's own lasting offset, and the daily cycle's amplitude.
	Apart, Offset, Cycle float64
	// Correlation is that of a sensor's successive noises.
	Correlation float64
}

// PumpID returns the id of sensor i.
func PumpID(i int) string { return fmt.Sprintf("pump-%02d", i) }

// Fleet generates the readings. Each column has a unit a hundredth of the one before.
func (p Pumps) Fleet(rng *rand.Rand) Fleet {
	const start, hour, day = 1_800_000_000, 3600, 24
	f := Fleet{Name: "pumps", Step: hour, HalfLife: p.HalfLife, Day: day, Rounds: make([][]Reading, p.Rounds)}
	for c := range p.Columns {
		f.Columns = append(f.Columns, fmt.Sprint("c", c))
	}
	for i := range p.Sensors {
		level, noise := make([]float64, p.Columns), make([]float64, p.Columns)
		for c := range level {
			level[c], noise[c] = 100+p.Apart*float64((i+c)%p.Groups)+p.Offset*rng.NormFloat64(), rng.NormFloat64()
		}
		for round := range f.Rounds {
			r := Reading{PumpID(i), float64(start + hour*round), make([]float64, p.Columns)}
			for c := range r.Values {
				noise[c] = p.Correlation*noise[c] + math.Sqrt(1-p.Correlation*p.Correlation)*rng.NormFloat64()
				cycle := p.Cycle * math.Sin(2*math.Pi*float64(round)/day+float64(c))
				r.Values[c] = (level[c] + cycle + noise[c]) * math.Pow(100, -float64(c))
			}
			f.Rounds[round] = append(f.Rounds[round], r)
		}
	}
	return f
}
