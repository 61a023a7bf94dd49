package dataset

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/models"
)

// flags returns a noisy picture of so many boxes on a plain ground, and each pixel's box.
func flags(boxes int) (file []byte, truth *image.Gray) {
	rng, bounds := seeded(2), image.Rect(0, 0, 160, 120)
	img, truth := image.NewRGBA(bounds), image.NewGray(bounds)
	for k := range boxes {
		draw.Draw(truth, image.Rect(8+48*k, 16+24*k, 48+48*k, 56+24*k), image.NewUniform(color.Gray{Y: uint8(k + 1)}), image.Point{}, draw.Src)
	}
	shades := [][3]float64{{120, 130, 120}, {220, 220, 60}, {20, 30, 120}, {240, 240, 240}}
	for at, k := range truth.Pix {
		for c, v := range shades[k] {
			img.Pix[4*at+c] = uint8(max(0, min(v+10*rng.NormFloat64(), 255)))
		}
		img.Pix[4*at+3] = 255
	}
	var out bytes.Buffer
	_ = png.Encode(&out, img)
	return out.Bytes(), truth
}

func solveImage(t *testing.T, spec models.Spec, file []byte) *models.Model {
	full := spec.WithDefaults()
	return must(SolveBatch(t.Context(), spec, nil, must(frame.Decode(file, full.Block, full.Color))))
}

func TestPlainShapesAreTheRegions(t *testing.T) {
	for _, boxes := range []int{0, 3} {
		file, truth := flags(boxes)
		for _, spec := range []models.Spec{{}, {Block: 1}, {Block: 4, Color: models.ColorRGB}, {Block: 2, Color: models.ColorRGB, Lambda: new(0.01), Updates: models.UpdatesSmall}} {
			m := solveImage(t, spec, file)
			labels, pairs := m.Labels(), map[[2]int]bool{}
			for at, label := range labels {
				pairs[[2]int{label, int(truth.GrayAt(at%m.Frame.Cols*m.Layer.Block, at/m.Frame.Cols*m.Layer.Block).Y)}] = true
			}
			if len(m.Regions) != boxes+1 || len(pairs) != boxes+1 {
				t.Errorf("%d boxes, %s: %d regions, which pair with them as %v", boxes, asJSON(spec), len(m.Regions), pairs)
			}
			for at, row := range m.Rows {
				if row.Region != labels[at] {
					t.Fatalf("row %s is in region %d, and the runs say %d", row.ID, row.Region, labels[at])
				}
			}
		}
	}
}

func TestClustersAsksForSoManyRegions(t *testing.T) {
	file := []byte(newCamera(t, models.Spec{}).encode(empty(0)))
	for _, k := range []int{1, 2, 7, 40} {
		if m := solveImage(t, models.Spec{Block: 4, Clusters: k}, file); len(m.Regions) != k || len(m.Notes) > 0 {
			t.Errorf("asked for %d, and got %d with notes %q", k, len(m.Regions), m.Notes)
		}
	}
	if m := solveImage(t, models.Spec{Block: 100, Clusters: 9}, file); len(m.Notes) != 1 || !strings.Contains(m.Notes[0], "9 regions were asked for") {
		t.Errorf("the notes are %q", m.Notes)
	}
}

func TestALambdaAloneHasNoRegions(t *testing.T) {
	c := newCamera(t, models.Spec{Lambda: new(0.1)})
	c.film(2, func(frame int) synth.Shot { return with(walker(40*frame, 100)) })
	for _, u := range c.updates {
		if text := asJSON(u); len(u.Rows) == 0 || len(u.Events) == 0 || strings.Contains(text, "region") || strings.Contains(text, "layer") {
			t.Errorf("the update is %.600s", text)
		}
	}
}

func TestRegionsKeepTheirIDsUnderNoiseAndMotion(t *testing.T) {
	c := newCamera(t, models.Spec{Block: 4, Color: models.ColorRGB, Trigger: models.RuleAlways})
	c.film(3, empty)
	c.story = nil
	c.film(10, empty)
	c.wantStory()
	c.film(10, func(frame int) synth.Shot { return with(walker(20+4*frame, 104)) })
	id := c.Model().Layer.LastID
	c.film(2, empty)
	c.wantStory(fmt.Sprint("region_born ", id), fmt.Sprint("region_gone ", id))
}

// Each step is published to a subscriber, whose model is checked against the dataset's.
func TestFramesGoFromAnyKindOfModelToAnyOther(t *testing.T) {
	specs := []models.Spec{
		{}, {Updates: models.UpdatesSmall}, {Lambda: new(0.1)}, {Clusters: 3},
		{HalfLife: "50"}, {HalfLife: "60", Updates: models.UpdatesRows}, {Block: 12},
	}
	for i, from := range specs {
		for j, to := range specs {
			c := newCamera(t, from)
			c.film(2, empty)
			if err := c.Reconfigure(to, nil); err != nil {
				t.Fatal(err)
			}
			c.restore(c.checkpoint())
			if (i+j)%2 == 0 {
				c.publish()
			}
			c.film(1, empty)
			c.publish()
			c.restore(c.checkpoint())
			m, _, err := c.Proof()
			if err != nil || (len(m.Rows) == 0) != to.SmallUpdates() || (m.Objects != nil) != (to.HalfLife != "") || (m.Layer == nil) != (to.Lambda != nil) {
				t.Fatalf("from %s to %s: %v, %.400s", asJSON(from), asJSON(to), err, asJSON(m))
			}
		}
	}
}

func TestRegionsPassOverDeletedBlocks(t *testing.T) {
	c := newCamera(t, models.Spec{})
	c.film(1, empty)
	c.publish(`[{"id":"0,0","op":"delete"},{"id":"99,99","gray":7}]`)
	c.restore(c.checkpoint())
	if labels := c.publish(`{"id":"0,1","gray":-3}`).Labels(); labels[0] != 0 || slices.Contains(labels[1:], 0) {
		t.Errorf("the labels are %v", labels)
	}
}
