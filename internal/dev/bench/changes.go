package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

var inTime = models.Spec{Task: models.TaskTrend}

func appendReading(dst []byte, at int, v float64) []byte {
	return fmt.Appendf(dst, `{"time":%d,"v":%g}`, at, v)
}

// changesStudy scores a trend's changes against those that people marked, by the measures of
// van den Burg and Williams (2020).
func changesStudy(b *bench) [][]string {
	var sets map[string]struct {
		Values models.Cells
		Marks  [][]int
	}
	check(json.Unmarshal(must(os.ReadFile(dataFile("changepoints/series.json"))), &sets))
	answers := []string{"`changes`", "The knots, as changes", "No change at all"}
	sums := make([][2]float64, len(answers))
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		set := sets[name]
		var readings []byte
		for i, v := range set.Values {
			if !math.IsNaN(v) {
				readings = appendReading(readings, i, v)
			}
		}
		m := must(dataset.SolveBatch(b.ctx, inTime, nil, must(delta.DecodeNext(readings, inTime, nil))))
		found := make([][]int, len(answers))
		for _, c := range m.Changes {
			found[0] = append(found[0], int(c.Time))
		}
		for _, r := range m.Rows {
			if r.Knot != nil {
				found[1] = append(found[1], int(r.Time))
			}
		}
		for k, points := range found {
			sums[k][0] += markF1(set.Marks, points)
			sums[k][1] += markCovering(set.Marks, points, len(set.Values))
		}
	}
	rows, n := [][]string{{fmt.Sprintf("Mean of %d series", len(sets)), "F1", "Covering"}}, float64(len(sets))
	for k, answer := range answers {
		rows = append(rows, []string{answer, fmt.Sprintf("%.2f", sums[k][0]/n), fmt.Sprintf("%.2f", sums[k][1]/n)})
	}
	return rows
}

// fromStart returns points in order, with the series' start, which counts as a change.
func fromStart(points ...[]int) []int {
	return slices.Compact(slices.Sorted(slices.Values(append(slices.Concat(points...), 0))))
}

// markF1 takes precision against all the people's marks together, and recall against each one's.
func markF1(people [][]int, found []int) float64 {
	const margin = 5 // readings
	found = fromStart(found)
	hits := func(marks []int) float64 {
		free := slices.Clone(found)
		for _, mark := range marks {
			nearest, least := -1, margin+1
			for i, at := range free {
				if off := max(at-mark, mark-at); off < least {
					nearest, least = i, off
				}
			}
			if nearest >= 0 {
				free = slices.Delete(free, nearest, nearest+1)
			}
		}
		return float64(len(found) - len(free))
	}
	precision, recall := hits(fromStart(people...))/float64(len(found)), 0.0
	for _, marks := range people {
		marks = fromStart(marks)
		recall += hits(marks) / float64(len(marks)*len(people))
	}
	return 2 * precision * recall / (precision + recall)
}

// markCovering is the mean, over people and readings, of the Jaccard index between the
// reading's marked segment and the found one that is most like it.
func markCovering(people [][]int, found []int, n int) (mean float64) {
	ours := fromStart(found, []int{n})
	for _, marks := range people {
		theirs := fromStart(marks, []int{n})
		for i, to := range theirs[1:] {
			from, best := theirs[i], 0.0
			for j, end := range ours[1:] {
				best = max(best, float64(min(to, end)-max(from, ours[j]))/float64(max(to, end)-min(from, ours[j])))
			}
			mean += best * float64(to-from) / float64(n*len(people))
		}
	}
	return mean
}

// A feed gives a dataset its readings, and solves after each message.
type feed struct {
	*dataset.Dataset
	sent int
}

func (f *feed) send(b *bench, values ...float64) *models.Update {
	var message []byte
	for _, v := range values {
		message = appendReading(message, f.sent, v)
		f.sent++
	}
	check(f.Ingest(uint64(f.sent), time.Time{}, message, ""))
	if !f.Decide(b.ctx, time.Time{}).Solve {
		check(fmt.Errorf("reading %d caused no solve", f.sent))
	}
	return must(f.Solve(b.ctx, drift.ReasonRows))
}

func newFeed() *feed { return &feed{Dataset: must(dataset.New("series", inTime, nil))} }

// streamedChangesStudy sends noise of σ = 1 a reading at a time, and then adds a step of 4.
func streamedChangesStudy(b *bench) [][]string {
	const streams, quiet, after, soon, near = 20, 2000, 60, 20, 3
	rows := [][]string{{"Noise", "False changes", "Most in a stream", "Steps told once", "Within 20 readings", "Dated within 3"}}
	for _, noise := range []struct {
		name string
		next func(r *rand.Rand, last float64) float64
	}{
		{"White", func(r *rand.Rand, _ float64) float64 { return r.NormFloat64() }},
		{"Heavy-tailed (Student's t₃)", func(r *rand.Rand, _ float64) float64 {
			return r.NormFloat64() / math.Hypot(r.NormFloat64(), math.Hypot(r.NormFloat64(), r.NormFloat64()))
		}},
		{"Autocorrelated (0.8)", func(r *rand.Rand, last float64) float64 { return 0.8*last + 0.6*r.NormFloat64() }},
	} {
		var wrong, most, once, prompt, dated int
		for seed := range uint64(streams) {
			r, f := rand.New(rand.NewPCG(seed, 1)), newFeed()
			var e float64
			var early, told, delay, off int
			for i := range quiet + after {
				e = noise.next(r, e)
				for _, event := range f.send(b, e+4*float64(i/quiet)).Events {
					switch {
					case event.Type != models.EventChange:
					case i < quiet:
						early++
					default:
						told, delay, off = told+1, i+1-quiet, int(math.Abs(*event.Time-quiet))
					}
				}
			}
			wrong, most = wrong+early, max(most, early)
			if told != 1 {
				continue
			}
			once++
			if delay <= soon {
				prompt++
			}
			if off <= near {
				dated++
			}
		}
		rows = append(rows, []string{noise.name, fmt.Sprint(wrong), fmt.Sprint(most), fmt.Sprint(once), fmt.Sprint(prompt), fmt.Sprint(dated)})
	}
	return rows
}

// seriesReading times a dataset's whole path for one reading, from its JSON to the update.
func seriesReading(b *bench) []result {
	const window, readings = 10_000, 1000
	y, f := chirp(window+readings).points, newFeed()
	began := time.Now()
	f.send(b, y[:window]...)
	first := time.Since(began).Seconds()
	began = time.Now()
	for _, v := range y[window:] {
		f.send(b, v)
	}
	work := fmt.Sprintf("One new reading in a window of %s, with no setting: the fit, its changes and the update", count(window))
	return []result{{work, speedup(time.Since(began).Seconds()/readings, first, "the mean of 1,000, against the window at once")}}
}
