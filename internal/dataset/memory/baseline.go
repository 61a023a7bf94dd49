package memory

import (
	"math"
	"slices"
)

// keptRounds is how many rounds back the baseline reaches, and so how late a reading may be.
const keptRounds = 256

// A baseline is what the whole fleet did: a value in each column for each round, with
// straight lines between.
type baseline struct {
	times  []float64 // of the last rounds
	values []float64 // by round and column
	rounds int64     // how many there have been
}

func (b *baseline) end() float64 {
	if len(b.times) == 0 {
		return math.Inf(-1)
	}
	return b.times[len(b.times)-1]
}

// last returns the latest value in a column. The baseline starts at 0.
func (b *baseline) last(c int) float64 {
	if len(b.times) == 0 {
		return 0
	}
	return b.values[len(b.values)-len(b.values)/len(b.times)+c]
}

func (b *baseline) extend(time float64, values []float64) {
	if len(b.times) == keptRounds {
		b.times, b.values = b.times[1:], b.values[len(values):]
	}
	b.times, b.values = append(b.times, time), append(b.values, values...)
	b.rounds++
}

// A place is a time on the baseline.
type place struct {
	round int64   // the first at that time or after
	index int     // of that round in times
	back  float64 // the share of the way from it to the round before
}

// locate finds a time that is not past the end. Before the start, the baseline is level.
func (b *baseline) locate(time float64) place {
	i := len(b.times) - 1
	if i > 0 && time <= b.times[i-1] {
		i, _ = slices.BinarySearch(b.times, time)
	}
	at := place{round: b.rounds - int64(len(b.times)-i), index: i}
	if i > 0 {
		at.back = (b.times[i] - time) / (b.times[i] - b.times[i-1])
	}
	return at
}

// sudden says that a place lies within a step of the baseline that is far larger than those
// before it, or than the given noise. Nobody knows on which side of the step a reading there fell.
func (b *baseline) sudden(at place, c, columns int, noise float64) bool {
	if at.back == 0 || at.index < 3 {
		return false
	}
	step := func(i int) float64 { return math.Abs(b.values[i*columns+c] - b.values[(i-1)*columns+c]) }
	// A round that the step tears in two spreads it over two steps, hence the smaller of the last two.
	return step(at.index) > spikeSteps*(min(step(at.index-1), step(at.index-2))+2*noise)
}

func (b *baseline) value(at place, c, columns int) float64 {
	v := b.values[at.index*columns+c]
	if at.back > 0 {
		v += at.back * (b.values[(at.index-1)*columns+c] - v)
	}
	return v
}
