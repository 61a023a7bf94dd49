package history

import (
	"math"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/models"
)

const (
	// What a sensor remembers changes little within this share of a half-life.
	samplesPerHalfLife = 24
	maxSamples         = 4 * samplesPerHalfLife
	maxSampledCells    = 100_000 // ids and values, over all samples
)

// SampleFrom makes later updates of a fleet keep a sample of its rows now and then.
// Note calls rows, which must return them as the update solved them.
func (h *History) SampleFrom(rows func() *models.Readings) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.rows = rows
}

func (h *History) sample(u *models.Update) {
	if !describe.IsFleet(&u.Head) {
		h.Samples = nil
		return
	}
	if h.rows == nil || !h.sampleIsDue(u) {
		return
	}
	h.SampledAt = u.Time
	h.Samples = append(h.Samples, client.Sample{Version: u.Version, Time: u.Time, Received: h.Received, Readings: h.rows()})
	cells := 0
	for i := len(h.Samples) - 1; i >= 0; i-- {
		cells += len(h.Samples[i].Readings.IDs) + len(h.Samples[i].Readings.Values)
		if cells > maxSampledCells || len(h.Samples)-i > maxSamples {
			clear(h.Samples[:i+1])
			h.Samples = h.Samples[i+1:]
			break
		}
	}
	h.TooLarge = len(h.Samples) == 0
}

func (h *History) sampleIsDue(u *models.Update) bool {
	if u.Time == nil || h.SampledAt == nil {
		return !h.TooLarge
	}
	return math.Abs(*u.Time-*h.SampledAt) >= u.HalfLife/samplesPerHalfLife
}
