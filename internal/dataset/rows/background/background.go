// Package background learns what a fixed camera sees when nothing is in front of it,
// and says how much each block of a frame differs from that. It depends on the frames
// and their order alone, so a replay rebuilds it.
package background

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

const (
	// A block's difference rises from 0 to 1 between so many deviations of its noise.
	// Normal noise passes the first three times in a thousand, and the middle hardly ever.
	quiet, loud = 3, 6
	// Changed is the difference above which a block shows something else than the background.
	Changed = 0.5
	// follow is the share of a difference within the noise that is learned in one frame.
	// It keeps up with clouds and dusk whatever the half-life, and adds 2% to the noise.
	follow = 1.0 / 16
	// followNoise is the same for a block's own variance, which takes more frames to measure.
	followNoise = follow / 8
	// leastNoise is the deviation that even a clean picture is allowed, of 1 for white.
	// Compression and faint shadows move blocks by about this much next to whatever moves.
	leastNoise = 4.5 / 255
)

// A Model is the background of frames of one shape.
type Model struct {
	state
	mean     []float32 // by block, a value for each channel
	variance []float32 // by block, of the root mean square over its channels
	// seen is the share of the recent frames, weighed by the half-life, in which the block
	// showed its mean. Under a half, the mean is no longer their median, and gives way.
	seen       []float32
	difference []float32 // of the last frame

	// Scratch space.
	frame, square, before []float32
	visited               []bool
}

// state is the part of a Model that a checkpoint holds as JSON.
type state struct {
	Rows      int     `json:"rows"`
	Cols      int     `json:"cols"`
	Channels  int     `json:"channels"`
	Frames    int     `json:"frames"`
	Disturbed int     `json:"disturbed"` // the last frame that made it start anew, or 0
	Noise     float32 `json:"noise"`     // the variance of a typical block
}

// New returns a model that has seen no frame.
func New(rows, cols, channels int) *Model {
	n := rows * cols
	return &Model{
		state: state{Rows: rows, Cols: cols, Channels: channels},
		mean:  make([]float32, n*channels), variance: make([]float32, n), seen: make([]float32, n), difference: make([]float32, n),
		frame: make([]float32, n*channels), square: make([]float32, n), before: make([]float32, n), visited: make([]bool, n),
	}
}

// Learn takes in a frame's block means, and lends each block's difference, from 0 to 1.
// What stands still for halfLife frames becomes background.
func (m *Model) Learn(values []float64, halfLife float64) []float32 {
	for k, v := range values {
		m.frame[k] = float32(v)
	}
	m.Frames++
	m.before, m.difference = m.difference, m.before
	if m.Frames == 1 {
		m.restart()
		return m.difference
	}
	relit := m.followLight() > loud*leastNoise
	noise := m.compare()
	if m.isDisturbed(relit) {
		m.Disturbed = m.Frames
		m.restart()
		return m.difference
	}
	m.Noise += (noise - m.Noise) / 4 // over a few frames, as a camera turns up its gain
	m.fadeGhosts()
	m.update(float32(1 - math.Exp2(-1/halfLife)))
	return m.difference
}

// age counts the frames that the background has been averaged over, this one included.
func (m *Model) age() int { return m.Frames - max(m.Disturbed, 1) + 1 }

// restart takes the frame for the background.
func (m *Model) restart() {
	copy(m.mean, m.frame)
	clear(m.variance)
	clear(m.difference)
	for i := range m.seen {
		m.seen[i] = 1
	}
}

// compare sets each block's difference, and returns the variance of the frame's noise.
func (m *Model) compare() (noise float32) {
	for i := range m.square {
		m.square[i] = m.distance(m.frame, i, m.mean, i)
	}
	squares := make([]float32, 0, 2*sampled)
	for i := range m.sample {
		squares = append(squares, m.square[i])
	}
	const medianSquare = 0.455 // of a standard normal number
	noise = median(squares) / medianSquare
	// Otherwise the noise is that of the frames before, or a knock would pass for noise.
	if m.age() == 2 {
		m.Noise = noise
	}
	floor := m.floor()
	for i, square := range m.square {
		m.difference[i] = difference(square, larger(floor, m.variance[i]))
	}
	return noise
}

func (m *Model) floor() float32 { return max(m.Noise, leastNoise*leastNoise) }

// distance returns the mean square, over the channels, from block i of a to block j of b.
func (m *Model) distance(a []float32, i int, b []float32, j int) float32 {
	if m.Channels == 1 {
		return (a[i] - b[j]) * (a[i] - b[j])
	}
	p, q := (*[3]float32)(a[3*i:]), (*[3]float32)(b[3*j:])
	red, green, blue := p[0]-q[0], p[1]-q[1], p[2]-q[2]
	return (red*red + green*green + blue*blue) * (1.0 / 3)
}

// difference is capped, so that a bright speck weighs no more than a block of a dull coat.
//
//	difference = (distance / deviation − quiet) / (loud − quiet), within [0, 1]
func difference(square, variance float32) float32 {
	if square <= quiet*quiet*variance {
		return 0
	}
	return min(1, max(0, float32(math.Sqrt(float64(square/variance)))-quiet)/(loud-quiet))
}

// update learns from the blocks that show the background, and replaces it where it has
// been hidden for too long. Rate is the weight of one frame under the half-life.
func (m *Model) update(rate float32) {
	step, c := max(follow, rate, 1/float32(m.age())), m.Channels
	for i, d := range m.difference {
		mean, frame := m.mean[i*c:][:c], m.frame[i*c:][:c]
		if d > Changed || d == ghostly {
			m.difference[i] = larger(d, 0)
			m.seen[i] -= rate * m.seen[i]
			if m.seen[i] < 0.5 {
				copy(mean, frame)
				m.seen[i] = 1
			}
			continue
		}
		m.seen[i] += rate * (1 - m.seen[i])
		// The constant keeps a picture with no noise clear of denormal numbers, which are slow.
		m.variance[i] += followNoise * (m.square[i] + 1e-12 - m.variance[i])
		for k := range mean {
			mean[k] += step * (frame[k] + 1e-12 - mean[k])
		}
	}
}

// sampled is about how many blocks measure a frame's light and noise. Their mean is
// within a sixteenth of one block's noise.
const sampled = 256

// sample yields that many, spread evenly.
func (m *Model) sample(yield func(int) bool) {
	stride := max(1, int(math.Sqrt(float64(m.Rows*m.Cols)/sampled)))
	for row := min(stride, m.Rows) / 2; row < m.Rows; row += stride {
		for col := row % min(stride, m.Cols); col < m.Cols; col += stride {
			if !yield(row*m.Cols + col) {
				return
			}
		}
	}
}

// median reorders values, of which there must be one.
func median(values []float32) float32 {
	slices.Sort(values)
	return values[len(values)/2]
}

// larger is max without its care for NaN, which costs much in a loop over every block.
func larger(a, b float32) float32 {
	if a > b {
		return a
	}
	return b
}

// HalfLife returns a spec's half-life in frames. Auto is ten seconds at a usual rate.
func HalfLife(span models.Span) float64 {
	frames, _ := span.Length()
	return cmp.Or(frames, 100)
}

// Progress returns the number of frames learned from, and the last of them that made the
// background start anew, or 0.
func (m *Model) Progress() (frames, disturbed int) { return m.Frames, m.Disturbed }
