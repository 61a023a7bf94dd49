package regions

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/shape"
	"github.com/fusestream/fusestream/models"
)

// An overlap counts the blocks that a part has from a region of the model before.
type overlap struct{ part, id, blocks int }

// name gives head a region for each part, and returns the events. Was has each block's
// region before, or is nil.
func name(g shape.Grid, t *rows.Table, parts [][]int32, was []int, before, head *models.Head) []models.Event {
	slices.SortStableFunc(parts, func(a, b []int32) int { return len(b) - len(a) })
	all := overlaps(parts, was)
	ids := inherit(parts, all, before.Regions)
	if before.Layer != nil {
		head.Layer.LastID = before.Layer.LastID
	}
	var born, gone []models.Event
	for part, blocks := range parts {
		fresh := ids[part] == 0
		if fresh {
			head.Layer.LastID++
			ids[part] = head.Layer.LastID
		}
		r := models.Region{Shape: g.Shape(ids[part], g.Around(blocks), blocks), Mean: mean(t, blocks)}
		head.Regions = append(head.Regions, r)
		if fresh && len(born) < engine.MaxEvents {
			e := models.Event{Type: models.EventRegionBorn, Region: r.ID, Size: r.Size, Box: r.Box}
			if at := slices.IndexFunc(all, func(o overlap) bool { return o.part == part }); at >= 0 {
				e.From = []int{all[at].id}
			}
			born = append(born, e)
		}
	}
	slices.SortFunc(head.Regions, func(a, b models.Region) int { return a.ID - b.ID })
	for _, r := range before.Regions {
		if len(gone) < engine.MaxEvents && !slices.Contains(ids, r.ID) {
			e := models.Event{Type: models.EventRegionGone, Region: r.ID, Size: r.Size, Box: r.Box}
			if at := slices.IndexFunc(all, func(o overlap) bool { return o.id == r.ID }); at >= 0 {
				e.Into = ids[all[at].part]
			}
			gone = append(gone, e)
		}
	}
	return slices.Concat(born, gone)
}

// overlaps returns them all, the largest first.
func overlaps(parts [][]int32, was []int) (all []overlap) {
	if was == nil {
		return nil
	}
	for part, blocks := range parts {
		counts := map[int]int{}
		for _, block := range blocks {
			counts[was[block]]++
		}
		delete(counts, 0)
		for id, n := range counts {
			all = append(all, overlap{part, id, n})
		}
	}
	slices.SortFunc(all, func(a, b overlap) int { return cmp.Or(b.blocks-a.blocks, a.id-b.id, a.part-b.part) })
	return all
}

// inherit returns each part's id, or 0. The pairs that are most alike, by their
// intersection over their union, are made first.
func inherit(parts [][]int32, all []overlap, old []models.Region) []int {
	free := make(map[int]int, len(old)) // the sizes of those whose id is not taken
	for _, r := range old {
		free[r.ID] = r.Size
	}
	likeness := func(o overlap) float64 { return float64(o.blocks) / float64(len(parts[o.part])+free[o.id]-o.blocks) }
	ids := make([]int, len(parts))
	for _, o := range slices.SortedStableFunc(slices.Values(all), func(a, b overlap) int { return cmp.Compare(likeness(b), likeness(a)) }) {
		if _, ok := free[o.id]; ok && ids[o.part] == 0 {
			ids[o.part] = o.id
			delete(free, o.id)
		}
	}
	return ids
}

func mean(t *rows.Table, blocks []int32) []float64 {
	sums, slots := make([]float64, t.Dim()), t.Blocks()
	for _, block := range blocks {
		for c, v := range t.Row(slots[block])[:len(sums)] {
			sums[c] += v
		}
	}
	for c := range sums {
		sums[c] = math.Round(1000*sums[c]/float64(len(blocks))) / 1000
	}
	return sums
}
