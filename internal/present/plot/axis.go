package plot

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"
)

// cover widens an axis to hold the values.
func cover(axis *plot.Axis, values ...float64) {
	for _, v := range values {
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			axis.Min, axis.Max = min(axis.Min, v), max(axis.Max, v)
		}
	}
}

// pad keeps the data off the ends of an axis, and gives a single value some room.
func pad(axis *plot.Axis, share float64) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 0, 0
	}
	room := share * (axis.Max - axis.Min)
	if size := math.Abs(axis.Max); room <= 1e-14*size {
		room = max(0.01*size, 0.5)
	}
	axis.Min, axis.Max = axis.Min-room, axis.Max+room
}

// roundStep returns the least of 1, 2, 5, 10, 20… (or a tenth, and so on) that is at least least.
func roundStep(least float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(least)))
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= least {
			return m * unit
		}
	}
	return 10 * unit
}

// mostTicks also ends the loops where a step is lost to rounding.
const mostTicks = 9

func roundTicks(lo, hi float64) []plot.Tick {
	return ticksEvery(roundStep((hi-lo)/(mostTicks-1)), lo, hi)
}

func wholeTicks(lo, hi float64) []plot.Tick {
	return ticksEvery(max(1, roundStep((hi-lo)/(mostTicks-1))), lo, hi)
}

func ticksEvery(step, lo, hi float64) (ticks []plot.Tick) {
	for k := range mostTicks {
		if v := (math.Ceil(lo/step) + float64(k)) * step; v >= lo && v <= hi {
			ticks = append(ticks, tick(v))
		}
	}
	return ticks
}

func tick(v float64) plot.Tick {
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 13, 64)}
}

// decadeTicks marks a logarithmic axis at powers of ten, and at 2 and 5 times them if they are few.
func decadeTicks(lo, hi float64) (ticks []plot.Tick) {
	decades := math.Log10(hi) - math.Log10(lo)
	if decades < 1 {
		return roundTicks(lo, hi)
	}
	multiples := []float64{1}
	if decades < 3.5 {
		multiples = []float64{1, 2, 5}
	}
	for e := math.Floor(math.Log10(lo)); e <= math.Log10(hi); e += math.Ceil(decades / mostTicks) {
		for _, m := range multiples {
			if v := m * math.Pow(10, e); v >= lo && v <= hi {
				ticks = append(ticks, plot.Tick{Value: v, Label: number(v)})
			}
		}
	}
	return ticks
}

// logarithmic makes an axis of positive values so, with a little room at its ends.
func logarithmic(axis *plot.Axis) {
	room := max(math.Pow(axis.Max/axis.Min, 0.03), 1.02)
	axis.Min, axis.Max = axis.Min/room, axis.Max*room
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
}

// listRows turns the y axis into a list of labels: the first is at 0, the next at −1.
func (c chart) listRows(labels []string) {
	ticks := make(plot.ConstantTicks, len(labels))
	for i, label := range labels {
		ticks[i] = plot.Tick{Value: -float64(i), Label: label + " "}
	}
	c.Y.Min, c.Y.Max = 0.3-float64(max(len(labels), 1)), 0.7
	c.Y.Tick.Marker, c.Y.Tick.Length, c.Y.Tick.Label.Color = ticks, 0, ink
}

// dateTicks marks an axis of Unix seconds at round times, in UTC.
func dateTicks(lo, hi float64) []plot.Tick {
	const minute, hour, day = 60, 3600, 86400
	least := (hi - lo) / 6
	step := day * roundStep(least/day)
	for _, s := range []float64{1, 5, 15, minute, 5 * minute, 15 * minute, hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 7 * day, 14 * day} {
		if s >= least {
			step = s
			break
		}
	}
	layout := time.DateOnly
	if step < minute {
		layout = time.TimeOnly
	} else if step < day {
		layout = "Jan 2 15:04"
	}
	ticks := ticksEvery(step, lo, hi)
	for k, t := range ticks {
		ticks[k].Label = time.Unix(int64(t.Value), 0).UTC().Format(layout)
	}
	return ticks
}
