package page

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

const (
	keptDecisions = 300 // about a pixel each on a chart
	// A dataset that has decided nothing for this long may be gone.
	forgetAfter = 24 * time.Hour
)

// A decision is a point of the drift charts. Bound is the root mean square over
// the rows, which is what MaxDrift limits.
type decision struct {
	At        int64   `json:"at"` // Unix milliseconds
	DeltaF    float64 `json:"delta_f"`
	Threshold float64 `json:"threshold"`
	Bound     float64 `json:"bound"`
	MaxDrift  float64 `json:"max_drift"`
	Reason    string  `json:"reason,omitempty"` // none for a skip

	version uint64 // of the model that it was about
	rows    int
}

// A history keeps each dataset's last decisions.
type history struct {
	mu   sync.Mutex
	kept map[string][]decision
}

func (h *history) receive(msg *nats.Msg) {
	var r struct {
		Dataset string
		Version uint64
		drift.Decision
	}
	if json.Unmarshal(msg.Data, &r) == nil {
		h.add(r.Dataset, decision{
			DeltaF: r.DeltaF, Threshold: r.Threshold, Bound: r.Bound / math.Sqrt(float64(max(r.Rows, 1))), MaxDrift: r.MaxDrift,
			Reason: r.Reason, version: r.Version, rows: r.Rows,
		})
	}
}

// solved adds a solve, which the bounded rate of decisions may have left out.
func (h *history) solved(u *models.Update) {
	if known := h.of(u.Dataset); len(known) > 0 && u.Trigger != nil {
		d := known[len(known)-1]
		d.DeltaF, d.Bound = u.Trigger.DeltaF, u.Trigger.Bound/math.Sqrt(float64(max(d.rows, 1)))
		d.Reason, d.version = u.Trigger.Reason, u.Version-1
		h.add(u.Dataset, d)
	}
}

func (h *history) add(name string, d decision) {
	h.mu.Lock()
	defer h.mu.Unlock()
	d.At = time.Now().UnixMilli()
	kept, known := h.kept[name]
	if h.kept == nil {
		h.kept = map[string][]decision{}
	} else if !known {
		maps.DeleteFunc(h.kept, func(_ string, old []decision) bool { return d.At-old[len(old)-1].At > forgetAfter.Milliseconds() })
	}
	// A solve is reported twice, as a decision and as an update, a few messages apart.
	recent := kept[max(len(kept)-8, 0):]
	if d.Reason == "" || !slices.ContainsFunc(recent, func(old decision) bool { return old.Reason != "" && old.version == d.version }) {
		h.kept[name] = append(kept[max(len(kept)+1-keptDecisions, 0):], d)
	}
}

func (h *history) of(name string) []decision {
	h.mu.Lock()
	defer h.mu.Unlock()
	return append([]decision{}, h.kept[name]...)
}
