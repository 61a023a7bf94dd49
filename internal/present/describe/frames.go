package describe

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// frames describes the clusters of an image's blocks.
type frames struct{ clusters }

func (frames) scene(m *models.Model, r *models.Readings) *scene.Scene { return scene.OfFrame(m, r) }

// layered is what regions and objects have in common.
type layered struct{ clusters }

func (layered) scene(m *models.Model, r *models.Readings) *scene.Scene { return scene.OfShapes(m, r) }

var boxColumns = []string{"x", "y", "width", "height"}

func shapeCells(t *text.Table, s models.Shape) {
	for _, v := range slices.Concat([]int{s.ID}, s.Box[:], []int{s.Size}) {
		t.Text(strconv.Itoa(v))
	}
}

func place(box [4]int) string {
	return fmt.Sprintf("%d × %d pixels at (%d, %d)", box[2], box[3], box[0], box[1])
}

// regions describes the regions of a picture.
type regions struct{ layered }

func (regions) brief(c Counts) string { return text.Count(c.Regions, "region") }

func (k regions) contents(c Counts) string { return k.brief(c) }

func (regions) parts(m *models.Model) (string, int) { return "regions", len(m.Regions) }

func (regions) advice() string { return "For more or fewer regions, set --clusters." }

func (regions) summary(t *text.Table, m *models.Model) {
	all := slices.SortedStableFunc(slices.Values(m.Regions), func(a, b models.Region) int { return b.Size - a.Size })
	t.Row()
	t.Text("REGION", "X", "Y", "WIDTH", "HEIGHT", "BLOCKS")
	t.Row(m.Columns...)
	listRegions(t, first(all, summaryLines))
	t.More(len(all)-summaryLines, "smaller region")
	t.Paragraph("Regions are merged from the solved clusters, and the gap does not cover that step. Add --plot or --mask to see them.")
}

func listRegions(t *text.Table, all []models.Region) {
	for _, r := range all {
		shapeCells(t, r.Shape)
		t.Numbers(r.Mean...)
		t.Row()
	}
}

// csv has the region last, so that the other columns keep their places.
func (regions) csv(t *text.Table, m *models.Model) {
	if !m.HasRows() {
		t.Row(slices.Concat([]string{"region"}, boxColumns, []string{"blocks"}, m.Columns)...)
		listRegions(t, m.Regions)
		return
	}
	t.Text("id")
	clusterHeader(t, m)
	t.Row("region")
	for _, row := range m.Rows {
		t.Text(row.ID)
		clusterCells(t, m, row)
		t.Row(strconv.Itoa(row.Region))
	}
}

func (regions) events() sentences {
	return sentences{
		models.EventRegionBorn: func(_ story, e models.Event) string {
			if len(e.From) == 0 {
				return fmt.Sprintf("Region %d appeared: %s.", e.Region, place(e.Box))
			}
			return fmt.Sprintf("Region %d appeared in region %d: %s.", e.Region, e.From[0], place(e.Box))
		},
		models.EventRegionGone: func(_ story, e models.Event) string {
			if e.Into == 0 {
				return fmt.Sprintf("Region %d is gone.", e.Region)
			}
			return fmt.Sprintf("Region %d became part of region %d.", e.Region, e.Into)
		},
	}
}

// objects describes what differs from a camera's background.
type objects struct{ layered }

func (objects) brief(c Counts) string { return text.Count(c.Objects, "object") }

func (k objects) contents(c Counts) string { return k.brief(c) + " in view" }

func (objects) parts(m *models.Model) (string, int) { return "objects", len(m.Objects) }

func (objects) advice() string { return "To pass over larger things, set a larger --lambda." }

func (objects) summary(t *text.Table, m *models.Model) {
	if len(m.Objects) > 0 {
		t.Row()
		t.Row("OBJECT", "X", "Y", "WIDTH", "HEIGHT", "BLOCKS", "RIGHT", "DOWN", "AGE", "UNSEEN")
		listObjects(t, first(m.Objects, summaryLines))
		t.More(len(m.Objects)-summaryLines, "more object")
		t.Paragraph("Right and down are in pixels a frame; age and unseen are in frames.")
	}
	t.Paragraph("Objects are picked from the solved model, and the gap does not cover that step. Add --plot or --mask to see them.")
}

func listObjects(t *text.Table, all []models.Object) {
	for _, o := range all {
		shapeCells(t, o.Shape)
		t.Numbers(o.Velocity[:]...)
		t.Row(strconv.Itoa(o.Age), strconv.Itoa(o.Unseen))
	}
}

func (k objects) csv(t *text.Table, m *models.Model) {
	if m.HasRows() {
		k.clusters.csv(t, m)
		return
	}
	t.Row(slices.Concat([]string{"object"}, boxColumns, []string{"blocks", "right", "down", "age", "unseen"})...)
	listObjects(t, m.Objects)
}

func (objects) events() sentences {
	return sentences{
		models.EventEntered: func(_ story, e models.Event) string {
			return fmt.Sprintf("Object %d entered: %s.", e.Object, place(e.Box))
		},
		models.EventLeft: func(_ story, e models.Event) string {
			return fmt.Sprintf("Object %d left, from (%d, %d).", e.Object, e.Box[0], e.Box[1])
		},
		models.EventDisturbed: func(story, models.Event) string {
			return "The camera was moved or the light changed, so the background is learned anew."
		},
	}
}
