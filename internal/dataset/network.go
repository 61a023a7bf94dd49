package dataset

import (
	"context"
	"encoding"
	"reflect"
	"slices"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

// A network is the part of an engine that scales the rows, keeps their graph up
// to date, and holds the values chosen from the data. Engines embed it.
type network struct {
	problem
	networkState
	task     networkTask
	builder  graph.Builder
	position []int  // the columns that the graph is built on
	fed      []bool // by slot: the task has the row
	choosy   bool   // the task chooses more than λ from the data
	buffer   []float64
}

// A networkTask is the solver's side of a network.
type networkTask interface {
	sink() graph.Sink
	// setRow lends every stored column of a row, in the solver's units.
	setRow(slot int32, row []float64)
	// removeRow drops a row and its edges.
	removeRow(slot int32)
	// choose returns a λ and how it was chosen, given the edges' total weight. The
	// task has every row and edge by then.
	choose(ctx context.Context, weight float64) (float64, *models.Choice, error)
	// tune tells the solver of the values in force.
	tune() error
}

// networkState is the part of a network that a checkpoint holds as JSON.
type networkState struct {
	// The values in force, and the number of rows when they were chosen: 0 asks
	// for a new choice.
	Lambda   float64         `json:"lambda"`
	Scale    *models.Scaling `json:"scale,omitempty"`
	Phi      *float64        `json:"phi,omitempty"` // nil leaves it to the graph
	ChosenAt int             `json:"chosen_at"`
	Choice   *models.Choice  `json:"choice,omitempty"`
	// Bridges join parts of the graph, so that they can make fewer clusters.
	Bridges []models.Edge `json:"bridges,omitempty"`

	Built      bool    `json:"built"`            // the graph and the solver have been given every row
	Retune     bool    `json:"retune,omitempty"` // they have yet to hear of the values in force
	Spread     float64 `json:"spread"`           // of the features, in the solver's units
	SpreadAge  int     `json:"spread_age"`       // changed rows since it was measured
	ErrorBound float64 `json:"error_bound"`      // of the last solution; the engine sets it
}

func (n *network) init(p problem, task networkTask) error {
	n.problem, n.task, n.Phi = p, task, p.spec.Phi
	names := p.spec.Position
	if len(names) == 0 {
		names = p.rows.features()
	}
	for _, name := range names {
		n.position = append(n.position, slices.Index(p.rows.columns, name))
	}
	return n.newBuilder()
}

// lambda returns the λ in force.
func (n *network) lambda() float64 {
	if n.spec.Lambda != nil {
		n.Lambda = *n.spec.Lambda
	}
	return n.Lambda
}

func (n *network) newBuilder() (err error) {
	n.builder, err = graph.New(n.graphConfig())
	return err
}

func (n *network) graphConfig() graph.Config {
	return graph.Config{
		Graph: n.spec.Graph, Dim: len(n.position), K: n.spec.K, Weights: n.spec.Weights,
		Phi: n.Phi, Relink: *n.spec.Relink, Links: n.links,
	}
}

func (n *network) scaler() scaler { return scaler{n.Scale} }

func (n *network) choosesPhi() bool {
	return n.spec.Weights == models.WeightsGaussian && n.spec.Phi == nil
}

// chooses says that something is taken from the data rather than the spec.
func (n *network) chooses() bool {
	return n.choosy || n.spec.Lambda == nil || n.spec.Scale == models.ScaleStandard || n.choosesPhi()
}

// respec takes on a spec that differs in nothing that shapes the graph.
func (n *network) respec(spec models.Spec) {
	if spec.Lambda == nil && n.spec.Lambda != nil {
		n.ChosenAt = 0
	}
	n.spec = spec
}

func (n *network) adopt(h *models.Head) {
	scaled := n.spec.Scale == models.ScaleStandard
	if h.ChosenAt == 0 || scaled != (scaler{h.Scale}).fits(len(n.rows.columns)) {
		n.ChosenAt = 0
		return
	}
	n.Choice = h.Choice
	if n.ChosenAt == h.ChosenAt && n.Lambda == h.Lambda && reflect.DeepEqual(n.Scale, h.Scale) {
		return
	}
	n.Lambda, n.ChosenAt, n.Retune = h.Lambda, h.ChosenAt, true
	if scaled {
		n.Scale = h.Scale
	}
	if n.choosesPhi() && h.Phi > 0 {
		n.Phi = new(h.Phi)
	}
}

// prepare brings the task up to date with the rows, and returns a head with the
// values in force. It sets whole if it went over every row.
func (n *network) prepare(ctx context.Context) (head models.Head, whole bool, err error) {
	choose := n.chooses() && n.rows.rows >= 2*n.ChosenAt || n.outOfScale()
	whole = choose || n.Retune || !n.Built
	switch {
	case !whole:
		err = n.catchUp(ctx)
	case n.Built && !*n.spec.Relink:
		err = n.retune(ctx, choose)
	default:
		err = n.build(ctx, choose)
	}
	if err != nil {
		return head, whole, err
	}
	head = models.Head{Lambda: n.lambda(), Scale: n.Scale}
	if n.spec.Weights == models.WeightsGaussian {
		head.Phi = n.builder.Phi()
	}
	if n.spec.Lambda == nil {
		head.Choice = n.Choice
	}
	if n.chooses() {
		head.ChosenAt = n.ChosenAt
	}
	if n.once {
		n.builder = nil // the solver can use its memory
	}
	return head, whole, nil
}

// save writes the network and its task's solver.
func (n *network) save(out *encoder, solver encoding.BinaryMarshaler) {
	out.json(n.networkState)
	writeArray(out, n.fed, 1, func(p []byte, fed bool) []byte {
		if fed {
			return append(p, 1)
		}
		return append(p, 0)
	})
	out.marshalled(solver.MarshalBinary())
	if n.Built {
		out.marshalled(n.builder.MarshalBinary())
	}
}

// load reads what save wrote.
func (n *network) load(in *decoder, current bool, solver encoding.BinaryUnmarshaler) {
	in.json(&n.networkState)
	n.fed = readArray(in, 1, func(p []byte) bool { return p[0] != 0 })
	in.require(n.Scale == nil || n.scaler().fits(len(n.rows.columns)), "the scale does not fit the columns")
	for slot, st := range n.rows.states {
		in.require(!current || st.has(published) == (slot < len(n.fed) && n.fed[slot]), "the solver's rows are not the model's")
	}
	in.binary(solver)
	if n.Built && in.err == nil {
		in.err = n.newBuilder()
		in.binary(n.builder)
	}
}
