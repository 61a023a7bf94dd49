package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset"
	tables "github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// A sighting is a box round someone in one frame.
type sighting struct {
	id  int
	box [4]float64
}

// objectsStudy matches the objects in vtest_people to the boxes that were drawn round its people.
func objectsStudy(b *bench) [][]string {
	frames := peopleFrames()
	drawn := make([][]sighting, len(frames))
	boxes, _, err := tables.ReadFile(dataFile("vtest_people/boxes.csv"), models.Spec{Columns: []string{"frame", "person", "x", "y", "width", "height"}})
	check(err)
	for line := range slices.Chunk(boxes.Values, len(boxes.Columns)) {
		drawn[int(line[0])] = append(drawn[int(line[0])], sighting{int(line[1]), [4]float64(line[2:])})
	}
	rows := [][]string{{"`block`", "`color`", "F1", "Id changes in 100 sightings", "Events"}}
	for _, block := range []int{2, 4, 8} {
		for _, color := range []models.Color{models.ColorRGB, models.ColorGray} {
			spec := cameraSpec
			spec.Block, spec.Color = block, color
			found, events := b.sightings(spec, frames)
			f1, changes := judgeSightings(found, drawn)
			rows = append(rows, []string{fmt.Sprint(block), string(color), fmt.Sprintf("%.2f", f1), fmt.Sprintf("%.1f", changes), fmt.Sprint(events)})
		}
	}
	return rows
}

func (b *bench) sightings(spec models.Spec, frames [][]byte) (found [][]sighting, events int) {
	d := &localDataset{Dataset: must(dataset.New(datasetName, spec, nil)), b: b}
	var objects []models.Object
	for _, payload := range frames {
		if u := d.step(payload); u != nil {
			objects, events = u.Objects, events+len(u.Events)
		}
		var seen []sighting
		for _, o := range objects {
			seen = append(seen, sighting{o.ID, [4]float64{float64(o.Box[0]), float64(o.Box[1]), float64(o.Box[2]), float64(o.Box[3])}})
		}
		found = append(found, seen)
	}
	return found, events
}

// judgeSightings pairs the boxes of each frame, those that overlap most first.
func judgeSightings(found, drawn [][]sighting) (f1, changes float64) {
	const (
		learning     = 50  // frames that are not judged
		leastOverlap = 0.3 // intersection over union
	)
	type pair struct {
		object, person int
		overlap        float64
	}
	var hits, boxes float64
	lastObject := map[int]int{} // by person
	for t := learning; t < len(found); t++ {
		boxes += float64(len(found[t]) + len(drawn[t]))
		var pairs []pair
		for _, o := range found[t] {
			for _, p := range drawn[t] {
				pairs = append(pairs, pair{o.id, p.id, boxOverlap(o.box, p.box)})
			}
		}
		slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(b.overlap, a.overlap) })
		for len(pairs) > 0 && pairs[0].overlap >= leastOverlap {
			best := pairs[0]
			pairs = slices.DeleteFunc(pairs, func(p pair) bool { return p.object == best.object || p.person == best.person })
			if last, known := lastObject[best.person]; known && last != best.object {
				changes++
			}
			lastObject[best.person] = best.object
			hits++
		}
	}
	return 2 * hits / boxes, 100 * changes / max(hits, 1)
}

func boxOverlap(a, b [4]float64) float64 {
	shared := 1.0
	for axis := range 2 {
		shared *= max(0, min(a[axis]+a[axis+2], b[axis]+b[axis+2])-max(a[axis], b[axis]))
	}
	return shared / (a[2]*a[3] + b[2]*b[3] - shared)
}
