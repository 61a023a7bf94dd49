package page

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

const (
	idleLimit                  = time.Minute // outlasts a reload, or a glance at another dataset
	keptEvents, keptRejections = 100, 5      // what their cards scroll through
	// A scene is made anew no sooner than this many times its cost, which bounds
	// what any number of browsers take from the service.
	pausePerCost = 4
)

// A follower keeps one dataset's model and recent events.
type follower struct {
	page   *Page
	name   string
	ctx    context.Context
	cancel context.CancelFunc
	idle   *time.Timer

	mu       sync.Mutex
	view     *models.View
	contents string
	events   []event

	past past

	reading    sync.Mutex
	rejections []client.Rejection
	rejected   uint64 // the count when they were last read

	drawing   sync.Mutex
	readings  *models.Readings
	drawn     []byte
	drawnAt   [2]uint64 // version and seq
	nextDraw  time.Time
	shown     *models.Model // the one drawn, if it is a fleet's
	colouring scene.Colouring
}

func newFollower(p *Page, name string) *follower {
	f := &follower{page: p, name: name, view: models.NewView(nil)}
	f.ctx, f.cancel = context.WithCancel(p.ctx)
	f.idle = time.AfterFunc(idleLimit, f.cancel)
	return f
}

// run ends on any error: the next request starts another follower.
func (f *follower) run() {
	defer f.cancel()
	defer f.idle.Stop()
	narrator := describe.Narrator{All: true}
	for u, err := range f.page.client.Watch(f.ctx, f.name) {
		if err != nil || f.apply(u, narrator.Tell(u)) != nil {
			return
		}
	}
}

func (f *follower) apply(u *models.Update, report describe.Report) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.view.Head().Version > 0 {
		f.page.history.solved(u)
		f.events = latest(keptEvents, f.events, heard(u, report))
	}
	f.contents = report.Counts.Contents()
	return f.view.Apply(u)
}

type state struct {
	Status     *client.Status     `json:"status"`
	Contents   string             `json:"contents"`
	Proof      []string           `json:"proof"`
	Decisions  []decision         `json:"decisions"`
	Events     []event            `json:"events"`
	Rejections []client.Rejection `json:"rejections"`
	// Scene changes whenever the picture might.
	Scene string `json:"scene"`
}

func (f *follower) state(ctx context.Context, status *client.Status) state {
	s := state{Status: status, Decisions: f.page.history.of(f.name), Rejections: f.lastRejections(ctx, status.Rejected)}
	past := f.past.upTo(ctx, f.page.client, f.name, status.Version)
	f.mu.Lock()
	defer f.mu.Unlock()
	head := f.view.Head()
	s.Contents = cmp.Or(f.contents, text.Count(status.Rows, "row"))
	s.Proof, s.Events, s.Scene = proof(&head, status), eventLines(past, f.events), fmt.Sprint(head.Version, "/", status.Applied)
	return s
}

// lastRejections reads on from those that it has, a page a call.
func (f *follower) lastRejections(ctx context.Context, count uint64) []client.Rejection {
	f.reading.Lock()
	defer f.reading.Unlock()
	if count != f.rejected {
		var after uint64
		if n := len(f.rejections); n > 0 {
			after = f.rejections[n-1].Seq
		}
		more, err := f.page.client.RejectedAfter(ctx, f.name, after)
		if err == nil && len(more) == 0 {
			f.rejected = count
		}
		f.rejections = append(f.rejections, more...)
		f.rejections = f.rejections[max(len(f.rejections)-keptRejections, 0):]
	}
	return append([]client.Rejection{}, f.rejections...)
}

// A picture is a scene, with the colours and the timeline of its clusters.
type picture struct {
	*scene.Scene
	Colours  map[int]string `json:"colours"`
	Timeline *timeline      `json:"timeline,omitempty"`
	Mark     string         `json:"mark"`
}

// draw needs f.drawing.
func (f *follower) draw(m *models.Model) picture {
	p := picture{Scene: describe.Scene(m, f.readings), Mark: fmt.Sprint(f.drawnAt[0], "/", f.drawnAt[1])}
	if p.Points != nil {
		p.Points.Colour(&f.colouring)
		p.Colours = p.Points.Colours
		p.Timeline = newTimeline(m, f.past.upTo(f.ctx, f.page.client, f.name, m.Version).Placements, p.Colours)
	}
	f.shown = nil
	if describe.IsFleet(&m.Head) {
		f.shown = m
	}
	return p
}

// sensor tells of a sensor of the fleet that was last drawn, or returns nil.
func (f *follower) sensor(ctx context.Context, id string) *sensor {
	f.drawing.Lock()
	m := f.shown
	f.drawing.Unlock()
	if m == nil {
		return nil
	}
	return newSensor(id, m, f.past.upTo(ctx, f.page.client, f.name, m.Version))
}

// picture returns the scene as JSON, with the state's mark of what it shows.
func (f *follower) picture(status *client.Status) ([]byte, error) {
	f.drawing.Lock()
	defer f.drawing.Unlock()
	f.mu.Lock()
	head := f.view.Head()
	current := f.drawn != nil && (f.drawnAt == [2]uint64{head.Version, status.Applied} || time.Now().Before(f.nextDraw))
	f.mu.Unlock()
	if current {
		return f.drawn, nil
	}

	began := time.Now()
	if status.Task.HasRows() && (f.readings == nil || f.readings.Seq != status.Applied || head.Layer != nil || f.readings.Picture != nil) {
		// During a long solve the last readings will do.
		ctx, cancel := context.WithTimeout(f.ctx, requestTimeout)
		defer cancel()
		if readings, err := scene.Beneath(ctx, f.page.client, f.name, &head); err == nil {
			f.readings = readings
		} else if f.readings == nil {
			return nil, err
		}
	}
	f.mu.Lock()
	m := f.view.Model()
	f.mu.Unlock()
	// If the model moved on meanwhile, it may need something else beneath it: draw it again.
	f.drawnAt = [2]uint64{head.Version, status.Applied}
	if f.readings != nil {
		f.drawnAt[1] = f.readings.Seq
	}
	var err error
	f.drawn, err = json.Marshal(f.draw(m))
	f.nextDraw = time.Now().Add(pausePerCost * min(time.Since(began), time.Second))
	return f.drawn, err
}
