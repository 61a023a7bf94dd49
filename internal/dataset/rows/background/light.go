package background

// white is the level from which a sensor may be saturated.
const white = 0.98

// followLight carries a change of light or of exposure into the whole background,
// the hidden parts too: in each channel, mean ← gain × mean + offset. It returns the
// most by which that changed any shade.
func (m *Model) followLight() (most float32) {
	for channel := range m.Channels {
		gain, offset := m.fitLight(channel)
		atBlack, atWhite := offset, gain+offset-1
		change := max(atBlack, -atBlack, atWhite, -atWhite)
		most = max(most, change)
		if change < leastNoise/4 {
			continue // the blocks follow so little by themselves
		}
		for k := channel; k < len(m.mean); k += m.Channels {
			was := m.mean[k]
			switch now := gain*was + offset; {
			case was > white && m.frame[k] > white: // it may be far brighter than it shows
			case now > 1:
				m.mean[k] = 1
			default:
				m.mean[k] = larger(now, 0)
			}
		}
	}
	return most
}

// fitLight fits frame ≈ gain × mean + offset by least squares. It starts from the median
// ratio, and twice leaves out the blocks that are far from the fit, as objects are.
func (m *Model) fitLight(channel int) (gain, offset float32) {
	const (
		black = 0.02
		// A picture with a smaller variance than this is too flat to tell gain from offset.
		flat = 1e-4
	)
	was, now, work := make([]float32, 0, 2*sampled), make([]float32, 0, 2*sampled), make([]float32, 0, 2*sampled)
	for i := range m.sample {
		if k := i*m.Channels + channel; m.before[i] == 0 && m.mean[k] < white && m.frame[k] < white {
			was, now = append(was, m.mean[k]), append(now, m.frame[k])
			work = append(work, (m.frame[k]+black)/(m.mean[k]+black))
		}
	}
	if 4*len(was) < min(m.Rows*m.Cols, sampled) { // the few that are left may be an object
		return 1, 0
	}
	gain = median(work)
	offset = (gain - 1) * black
	for range 2 {
		for k := range was {
			work[k] = now[k] - gain*was[k] - offset
			work[k] *= work[k]
		}
		far := 4 * 4 * median(work) // four median errors are about three deviations
		var n, x, e, xx, xe float64
		for k := range was {
			if off := now[k] - gain*was[k] - offset; off*off <= far {
				level := float64(was[k])
				n, x, e, xx, xe = n+1, x+level, e+float64(off), xx+level*level, xe+level*float64(off)
			}
		}
		if n == 0 {
			break
		}
		// Noise in the mean would pass for a loss of contrast, so a slope counts for as
		// much as the picture's variance exceeds the noise.
		slope := (xe - x*e/n) / (xx - x*x/n + n*(flat+float64(far)))
		gain, offset = gain+float32(slope), offset+float32((e-slope*x)/n)
	}
	return gain, offset
}
