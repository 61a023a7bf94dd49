package objects

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/shape"
	"github.com/fusestream/fusestream/models"
)

const (
	// maxObjects bounds the size of an update, and keeps every event of one within engine.MaxEvents.
	maxObjects = engine.MaxEvents
	// calm is how many frames must pass without a disturbance before another is told of.
	calm = 50
	// proving is how many frames a patch must last to be an object.
	proving = 2
	// patience is how many frames an object may be out of sight before it has left.
	patience = 8
	// agility is the share of a surprise in an object's place that its velocity takes on.
	agility = 0.3
)

// A trail is an object, or what may become one, on its way from one model to the next.
type trail struct {
	models.Object
	last, expected image.Rectangle

	// Where it is found.
	patch  *patch
	box    image.Rectangle
	blocks []int32
	hidden bool // behind another object
}

func (t *trail) take(p *patch) { t.patch, p.owners = p, append(p.owners, t) }

// track gives head its objects, from those of the head before and the patches that were
// found, and returns the events.
func track(g shape.Grid, before, head *models.Head, found []*patch, smallest float64) (events []models.Event) {
	layer, trails, frames := head.Layer, []*trail(nil), 0
	if before.Layer != nil {
		layer.LastID = before.Layer.LastID
	}
	if g.Continues(before, models.LayerObjects) && before.Layer.Frames <= layer.Frames {
		frames = layer.Frames - before.Layer.Frames
		if frames == 0 { // the same frame was solved again
			head.Objects, layer.Candidates, layer.Unsettled = before.Objects, before.Layer.Candidates, before.Layer.Unsettled
			return nil
		}
		for _, o := range slices.Concat(before.Objects, before.Layer.Candidates) {
			trails = append(trails, expect(g, o, frames))
		}
		if was := before.Layer.Disturbed; layer.Disturbed > was && (was == 0 || layer.Disturbed > was+calm) {
			events = append(events, models.Event{Type: models.EventDisturbed})
		}
	} else {
		for _, o := range before.Objects {
			events = append(events, models.Event{Type: models.EventLeft, Object: o.ID, Box: o.Box})
		}
	}

	slices.SortStableFunc(found, func(a, b *patch) int { return len(b.blocks) - len(a.blocks) })
	for _, p := range match(trails, found[:min(len(found), 4*maxObjects)]) {
		switch {
		case len(p.owners) > 1:
			p.divide(g)
		case len(p.owners) == 1:
			p.owners[0].box, p.owners[0].blocks = p.box, p.blocks
		case float64(len(p.blocks)) >= 2*smallest*smallest: // it starts clear of the size at which it would vanish
			trails = append(trails, &trail{patch: p, box: p.box, blocks: p.blocks})
		}
	}

	head.Objects = []models.Object{}
	for _, t := range trails {
		if !t.advance(g, frames) || len(head.Objects)+len(layer.Candidates) == maxObjects {
			if t.ID != 0 {
				events = append(events, models.Event{Type: models.EventLeft, Object: t.ID, Box: t.Box})
			}
			continue
		}
		if t.ID == 0 && t.Age >= proving {
			layer.LastID++
			t.ID = layer.LastID
			events = append(events, models.Event{Type: models.EventEntered, Object: t.ID, Box: t.Box})
		}
		if t.ID == 0 {
			t.Runs = nil
			layer.Candidates = append(layer.Candidates, t.Object)
		} else {
			head.Objects = append(head.Objects, t.Object)
		}
		layer.Unsettled = layer.Unsettled || t.ID == 0 || t.Unseen > 0 || t.Velocity != [2]float64{}
	}
	slices.SortFunc(head.Objects, func(a, b models.Object) int { return cmp.Compare(a.ID, b.ID) })
	return events
}

// expect returns an object's trail, with the place that it should have reached so many
// frames later. That may be outside the frame.
func expect(g shape.Grid, o models.Object, frames int) *trail {
	// The box of one that is unseen has been moved along already, to the nearest block.
	way := func(v float64) int {
		return int(math.Round(v*float64(o.Unseen+frames)/float64(g.Block)) - math.Round(v*float64(o.Unseen)/float64(g.Block)))
	}
	last := g.Rect(o.Box)
	return &trail{Object: o, last: last, expected: last.Add(image.Pt(way(o.Velocity[0]), way(o.Velocity[1])))}
}

// advance brings the object up to date, and reports whether it is still there.
func (t *trail) advance(g shape.Grid, frames int) bool {
	if t.patch == nil {
		t.Unseen, t.Age = t.Unseen+frames, t.Age+frames
		// One that was last seen at the edge has gone out of the picture.
		if t.ID == 0 || t.Unseen > patience || !t.expected.In(g.Bounds().Inset(1)) {
			return false
		}
		t.Shape = g.Shape(t.ID, t.expected, nil)
		return true
	}
	if !t.last.Empty() {
		t.steer(g, frames)
		t.Age += frames
	}
	t.Shape = g.Shape(t.ID, t.box, t.blocks)
	if !t.hidden {
		t.Unseen = 0
		return true
	}
	t.Unseen += frames
	return t.Unseen <= patience
}

// steer corrects the velocity by the way that the box went. It is cut to tenths, which
// are short in JSON, and let an object come to rest.
func (t *trail) steer(g shape.Grid, frames int) {
	share := max(agility, float64(frames)/float64(t.Age+frames))
	right, down := offset(t.last, t.box)
	for axis, way := range [2]float64{right, down} {
		v := t.Velocity[axis]
		v += share * (way*float64(g.Block)/float64(frames) - v)
		t.Velocity[axis] = float64(int(10*v)) / 10
	}
}
