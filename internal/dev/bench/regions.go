package main

import (
	"fmt"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/models"
)

// regionsStudy scores the regions of photographs against those that people drew, and
// counts how often those of a fixed camera come or go.
func regionsStudy(b *bench) [][]string {
	const frames = 60
	rows := [][]string{{"`block`", "`color`", "Regions in a photograph", "Covering", fmt.Sprintf("Events in %d frames", frames)}}
	photos, film := must(filepath.Glob(filepath.Join(dataFile("segments"), "*.jpg"))), peopleFrames()[:frames]
	for _, spec := range []models.Spec{
		{Block: 2, Color: models.ColorRGB}, {Block: 4, Color: models.ColorRGB}, {Block: 8, Color: models.ColorRGB},
		{Block: 4, Color: models.ColorGray}, {Block: 8, Color: models.ColorGray},
	} {
		var counts, scores []float64
		for _, path := range photos {
			m := must(dataset.SolveBatch(b.ctx, spec, nil, must(frame.Decode(must(os.ReadFile(path)), spec.Block, spec.Color))))
			var each []float64
			for _, drawing := range must(filepath.Glob(strings.TrimSuffix(path, ".jpg") + "-*.png")) {
				each = append(each, covering(must(frame.Open(must(os.ReadFile(drawing)))), &m.Head))
			}
			counts, scores = append(counts, float64(len(m.Regions))), append(scores, stat.Mean(each, nil))
		}
		d, _ := b.newLocal(spec, film[0])
		events := 0
		for _, payload := range film[1:] {
			if u := d.step(payload); u != nil {
				events += len(u.Events)
			}
		}
		rows = append(rows, []string{
			fmt.Sprint(spec.Block), string(spec.Color), fmt.Sprintf("%.0f", stat.Mean(counts, nil)), fmt.Sprintf("%.2f", stat.Mean(scores, nil)), fmt.Sprint(events),
		})
	}
	return rows
}

// covering is the mean, over the pixels of a drawing, of how well its region there is
// matched by the best of ours: their intersection over their union.
func covering(drawing image.Image, h *models.Head) (score float64) {
	labels := h.Labels()
	drawn, ours, both := map[color.Color]float64{}, map[int]float64{}, map[color.Color]map[int]float64{}
	for y := range h.Frame.Height {
		for x := range h.Frame.Width {
			theirs, label := drawing.At(x, y), labels[y/h.Layer.Block*h.Frame.Cols+x/h.Layer.Block]
			if both[theirs] == nil {
				both[theirs] = map[int]float64{}
			}
			drawn[theirs]++
			ours[label]++
			both[theirs][label]++
		}
	}
	for theirs, size := range drawn {
		var best float64
		for label, shared := range both[theirs] {
			best = max(best, shared/(size+ours[label]-shared))
		}
		score += size * best
	}
	return score / float64(h.Frame.Width*h.Frame.Height)
}
