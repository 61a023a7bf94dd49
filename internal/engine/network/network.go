// Package network is the part of an engine that scales the rows, keeps their graph
// up to date, and hands both to a solver.
package network

import (
	"context"
	"encoding"
	"reflect"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

// A Network is embedded by the engine of a task on a graph.
type Network struct {
	engine.Problem
	state
	task     Task
	builder  graph.Builder
	position []int  // the columns that the graph is built on
	fed      []bool // by slot: the task has the row
	buffer   []float64

	// ChoosesMore says that the task takes more than λ from the data.
	ChoosesMore bool
	// FusesEqualRows says that equal rows get one x, so that a graph which goes with a
	// chosen λ can be built on the distinct points. It is set before Init.
	FusesEqualRows bool
}

// A Task is the solver's side of a network.
type Task interface {
	Sink() graph.Sink
	// SetRow lends every stored column of a row, in the solver's units.
	SetRow(slot int32, row []float64)
	// RemoveRow drops a row and its edges.
	RemoveRow(slot int32)
	// Choose returns a λ and how it was chosen, given the edges' total weight. The
	// task has every row and edge by then.
	Choose(ctx context.Context, run *engine.Run, weight float64) (float64, *models.Choice, error)
}

// state is the part of a network that a checkpoint holds as JSON.
type state struct {
	engine.Tuning
	Phi *float64 `json:"phi,omitempty"` // nil leaves it to the graph
	// Bridges join parts of the graph, so that they can make fewer clusters.
	Bridges []models.Edge `json:"bridges,omitempty"`
	// Distinct says that the graph in use is of the distinct points. Format 1 had none.
	Distinct bool   `json:"distinct,omitempty"`
	Review   Review `json:"review,omitzero"`

	Built      bool    `json:"built"`            // the graph and the solver have been given every row
	Retune     bool    `json:"retune,omitempty"` // they have yet to hear of the values in force
	Spread     float64 `json:"spread"`           // of the features, in the solver's units
	SpreadAge  int     `json:"spread_age"`       // changed rows since it was measured
	ErrorBound float64 `json:"error_bound"`      // of the last solution; the engine sets it
	// Offset bounds how far the published model is from that solution, after a restart.
	Offset float64 `json:"offset,omitempty"`
}

// A Review is how a clustering stood when its λ was last chosen.
type Review struct {
	Age       int     `json:"age"` // rows changed since
	Objective float64 `json:"objective"`
	Clusters  int     `json:"clusters"`
}

// Init readies the network of a new engine, which is its task.
func (n *Network) Init(p engine.Problem, task Task) error {
	n.Problem, n.task, n.Phi = p, task, p.Spec.Phi
	names := p.Spec.Position
	if len(names) == 0 {
		names = p.Rows.Features()
	}
	for _, name := range names {
		n.position = append(n.position, slices.Index(p.Rows.Columns(), name))
	}
	n.Distinct = n.wantsDistinct()
	return n.newBuilder()
}

// OnFeatures says that rows are joined because their features are near.
func (n *Network) OnFeatures() bool {
	return n.Spec.Graph == models.GraphKNN && len(n.Spec.Position) == 0
}

func (n *Network) wantsDistinct() bool {
	return n.FusesEqualRows && n.OnFeatures() && (n.Spec.Lambda == nil || n.Spec.Weights == models.WeightsTapered)
}

// toldWeights returns the weights as a head tells of them.
func (n *Network) toldWeights() models.Weights {
	if n.Spec.Weights == models.WeightsTapered {
		return models.WeightsTapered
	}
	return ""
}

// Has reports whether the task has been given a slot's row.
func (n *Network) Has(slot int32) bool { return slot >= 0 && int(slot) < len(n.fed) && n.fed[slot] }

func (n *Network) newBuilder() (err error) {
	n.builder, err = graph.New(n.GraphConfig())
	return err
}

// GraphConfig describes the graph in use.
func (n *Network) GraphConfig() graph.Config {
	weights := n.Spec.Weights
	if weights == models.WeightsTapered && !n.Distinct { // from format 1, until the next solve
		weights = models.WeightsLocal
	}
	return graph.Config{
		Graph: n.Spec.Graph, Dim: len(n.position), K: n.Spec.K, Weights: weights, Distinct: n.Distinct,
		Phi: n.Phi, Relink: *n.Spec.Relink, Links: n.Links,
	}
}

func (n *Network) choosesPhi() bool {
	return n.Spec.Weights == models.WeightsGaussian && n.Spec.Phi == nil
}

// chooses says that something is taken from the data rather than the spec.
func (n *Network) chooses() bool {
	return n.ChoosesMore || n.Spec.Lambda == nil || n.Spec.Scale == models.ScaleStandard || n.choosesPhi()
}

// Respec takes on a spec that differs in nothing that shapes the graph.
func (n *Network) Respec(spec models.Spec) {
	if spec.Lambda == nil && n.Spec.Lambda != nil {
		n.ChosenAt = 0
	}
	n.Spec = spec
}

// Adopt takes on the values that another engine chose from the data.
func (n *Network) Adopt(h *models.Head) {
	if h.Weights != n.toldWeights() { // its λ is for another graph
		n.ChosenAt = 0
		return
	}
	was := n.Tuning
	if !n.AdoptFrom(h, n.Spec, len(n.Rows.Columns())) ||
		was.ChosenAt == n.ChosenAt && was.Lambda == n.Lambda && reflect.DeepEqual(was.Scale, n.Scale) {
		return
	}
	n.Retune = true
	if n.choosesPhi() && h.Phi > 0 {
		n.Phi = new(h.Phi)
	}
}

// Prepare brings the task up to date with the rows, and returns a head with the
// values in force. It sets whole if it went over every row.
func (n *Network) Prepare(ctx context.Context, run *engine.Run) (head models.Head, whole bool, err error) {
	if want := n.wantsDistinct(); want != n.Distinct && (*n.Spec.Relink || !n.Built) {
		n.Distinct, n.Built, n.ChosenAt = want, false, 0
	}
	n.Offset = 0
	choose := n.chooses() && n.Due(n.Rows.Len()) || n.outOfScale()
	whole = choose || n.Retune || !n.Built
	switch {
	case !whole:
		err = n.catchUp(ctx, run)
	case n.Built && !*n.Spec.Relink:
		err = n.retune(ctx, run, choose)
	default:
		err = n.build(ctx, run, choose)
	}
	if err != nil {
		return head, whole, err
	}
	if n.Spec.Lambda != nil {
		n.Lambda = *n.Spec.Lambda
	}
	head = n.Head(n.Spec.Lambda == nil, n.chooses())
	head.Weights = n.toldWeights()
	if n.Spec.Weights == models.WeightsGaussian {
		head.Phi = n.builder.Phi()
	}
	if n.Once {
		n.builder = nil // the solver can use its memory
	}
	return head, whole, nil
}

// Save writes the network and its task's solver.
func (n *Network) Save(out *codec.Encoder, solver encoding.BinaryMarshaler) {
	out.JSON(n.state)
	codec.WriteArray(out, n.fed, 1, func(p []byte, fed bool) []byte {
		if fed {
			return append(p, 1)
		}
		return append(p, 0)
	})
	out.Binary(solver)
	if n.Built {
		out.Binary(n.builder)
	}
}

// Load reads what Save wrote.
func (n *Network) Load(in *codec.Decoder, current bool, solver encoding.BinaryUnmarshaler) {
	n.Distinct = false
	in.JSON(&n.state)
	n.fed = codec.ReadArray(in, 1, func(p []byte) bool { return p[0] != 0 })
	in.Require(len(n.fed) <= int(n.Rows.Slots()), "the solver has more rows than the table")
	n.CheckScale(in, len(n.Rows.Columns()))
	for slot := range n.Rows.Slots() {
		in.Require(!current || n.Rows.Published(slot) == n.Has(slot), "the solver's rows are not the model's")
	}
	in.Binary(solver)
	if n.Built && in.Err() == nil {
		in.Fail(n.newBuilder())
		in.Binary(n.builder)
	}
}
