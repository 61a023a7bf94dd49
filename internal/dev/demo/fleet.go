package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/fusestream/fusestream/models"
)

// A tick is half an hour of the pumps' time, so that their day takes five seconds.
const (
	pumps        = 36
	readingsADay = 48
	period       = 10 * readingsADay // ticks, after which the troubles come round again
)

// groups holds each group's usual temperature (°C) and vibration (mm/s).
var groups = [...][2]float64{{60, 3}, {53, 4.5}, {56, 7}}

// A trouble befalls some pumps, counted from 1, between two ticks of each period.
type trouble struct {
	first, last, from, to int
	temp, vibration       float64 // by how much they read higher
	silent                bool
}

var troubles = []trouble{
	{first: 7, last: 7, from: 40, to: 220, temp: 6},
	{first: 30, last: 30, from: 100, to: 250, silent: true},
	{first: 15, last: 18, from: 150, to: 300, vibration: -2.5, temp: -3},
}

func fleetSource() Source {
	f := newFleet()
	return Source{
		Name: Fleet,
		// The pumps' clock runs fast, so a change waits less than the usual minute.
		Spec: models.Spec{HalfLife: "12h", MaxAge: models.Duration(time.Second)},
		next: func(step int) ([]byte, error) { return f.readings(step), nil },
	}
}

type fleet struct {
	rng   *rand.Rand
	start time.Time
	usual [pumps][2]float64
}

func newFleet() *fleet {
	f := &fleet{rng: rand.New(rand.NewPCG(1, 2)), start: time.Date(2026, time.March, 1, 0, 0, 0, 0, time.UTC)}
	for i := range f.usual {
		group := groups[i*len(groups)/pumps]
		f.usual[i] = [2]float64{group[0] + 0.2*f.rng.NormFloat64(), group[1] + 0.1*f.rng.NormFloat64()}
	}
	return f
}

// readings returns what the pumps report at a step, as JSON lines. The day's swing is
// wider than the groups are apart, so a single reading does not tell a pump's group.
func (f *fleet) readings(step int) []byte {
	at := f.start.Add(time.Duration(step) * 24 * time.Hour / readingsADay).Format(time.RFC3339)
	load := -math.Cos(2 * math.Pi * float64(step) / readingsADay)
	var lines []byte
	for i, usual := range f.usual {
		now := troubleOf(i+1, step%period)
		temp := usual[0] + 5*load + 0.8*f.rng.NormFloat64() + now.temp
		vibration := usual[1] + 0.8*load + 0.3*f.rng.NormFloat64() + now.vibration
		if !now.silent {
			lines = fmt.Appendf(lines, `{"time":%q,"id":"pump-%d","temp":%.1f,"vibration":%.2f}`+"\n", at, i+1, temp, vibration)
		}
	}
	return lines
}

func troubleOf(pump, tick int) trouble {
	for _, t := range troubles {
		if t.first <= pump && pump <= t.last && t.from <= tick && tick < t.to {
			return t
		}
	}
	return trouble{}
}
