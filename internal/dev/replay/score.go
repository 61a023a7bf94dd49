package replay

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fusestream/fusestream/models"
)

// A Score tells how well a fleet's groups hold, and what they are worth. All but Skipped
// leave out the first half-life.
type Score struct {
	Sensors, Groups int // ever in the model; and the median number
	// Changes of cluster, and Events, are for each sensor in a half-life.
	Changes, Events float64
	// Foresight is the share of the sensors' differences over the next day that the groups
	// explain: R², adjusted for their number.
	Foresight float64
	Skipped   float64 // of all decisions
}

// Score plays the whole fleet under a spec.
func (f Fleet) Score(ctx context.Context, spec models.Spec) (s Score, err error) {
	p, err := NewPlayer(f, spec)
	if err != nil {
		return s, err
	}
	var last map[string]int
	var counts []int
	var foresight []float64
	seen, steady := map[string]int{}, f.Steady()
	for round := range f.Rounds {
		events, err := p.Play(ctx, round)
		if err != nil {
			return s, err
		}
		groups := p.Groups()
		if round >= f.HalfLife {
			for id, group := range groups {
				if before, ok := last[id]; ok && before != group {
					s.Changes++
				}
			}
			s.Events += float64(len(events))
			counts = append(counts, p.Status().Clusters)
			if round+f.Day < len(f.Rounds) {
				foresight = append(foresight, f.explained(groups, steady, f.Rounds[round+1:][:f.Day]))
			}
		}
		last = groups
		maps.Copy(seen, groups)
	}
	slices.Sort(counts)
	status, exposure := p.Status(), float64(len(seen)*len(counts))/float64(f.HalfLife)
	return Score{
		Sensors: len(seen), Groups: counts[len(counts)/2], Changes: s.Changes / exposure, Events: s.Events / exposure,
		Foresight: stat.Mean(foresight, nil), Skipped: float64(status.Skips) / float64(status.Skips+status.Solves),
	}, nil
}

// Steady returns the sorted ids of the sensors that have each column in most rounds.
func (f Fleet) Steady() (ids []string) {
	whole := map[string]int{}
	for _, r := range slices.Concat(f.Rounds...) {
		if !slices.ContainsFunc(r.Values, math.IsNaN) {
			whole[r.ID]++
		}
	}
	maps.DeleteFunc(whole, func(_ string, n int) bool { return 2*n <= len(f.Rounds) })
	return slices.Sorted(maps.Keys(whole))
}

// explained returns the adjusted R² of the groups for the steady sensors' mean distance
// from each round's mean, with every column counting alike.
func (f Fleet) explained(groups map[string]int, steady []string, ahead [][]Reading) float64 {
	index, members := map[string]int{}, map[int][]int{}
	for _, id := range steady {
		if group, ok := groups[id]; ok {
			members[group] = append(members[group], len(index))
			index[id] = len(index)
		}
	}
	n, k := len(index), len(members)
	if k >= n {
		return 0
	}
	var unexplained float64
	for c := range f.Columns {
		offsets := meanOffsets(index, ahead, c)
		for _, group := range members {
			own := make([]float64, len(group))
			for i, sensor := range group {
				own[i] = offsets[sensor]
			}
			unexplained += stat.PopVariance(own, nil) * float64(len(own)) / float64(n-k) / stat.Variance(offsets, nil)
		}
	}
	return 1 - unexplained/float64(len(f.Columns))
}

func meanOffsets(index map[string]int, rounds [][]Reading, c int) []float64 {
	means, counts := make([]float64, len(index)), make([]float64, len(index))
	for _, readings := range rounds {
		var sensors []int
		var values []float64
		for _, r := range readings {
			if i, ok := index[r.ID]; ok && !math.IsNaN(r.Values[c]) {
				sensors, values = append(sensors, i), append(values, r.Values[c])
			}
		}
		mean := stat.Mean(values, nil)
		for at, i := range sensors {
			counts[i]++
			means[i] += (values[at] - mean - means[i]) / counts[i]
		}
	}
	return means
}

// Noticed plays a fleet in which a sensor goes wrong after the round onset. It returns how
// many half-lives pass until an event has named the sensor and it has left most of its
// mates, or +Inf if that takes more than one.
func (f Fleet) Noticed(ctx context.Context, spec models.Spec, id string, onset int) (float64, error) {
	p, err := NewPlayer(f, spec)
	if err != nil {
		return 0, err
	}
	var before map[string]int
	var named bool
	for round := range min(onset+f.HalfLife+1, len(f.Rounds)) {
		events, err := p.Play(ctx, round)
		if err != nil {
			return 0, err
		}
		if round == onset {
			before = p.Groups()
		}
		if round <= onset {
			continue
		}
		named = named || slices.ContainsFunc(events, func(e models.Event) bool { return e.Row == id || slices.Contains(e.Rows, id) })
		groups, kept := p.Groups(), 0 // mates that it is still with, less those that it is not
		for mate, group := range before {
			switch {
			case mate == id || group != before[id]:
			case groups[mate] == groups[id]:
				kept++
			default:
				kept--
			}
		}
		if named && kept < 0 {
			return float64(round-onset) / float64(f.HalfLife), nil
		}
	}
	return math.Inf(1), nil
}
