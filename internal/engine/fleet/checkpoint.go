package fleet

import (
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
)

func (e *Engine) Encode(out *codec.Encoder) {
	out.JSON(e.state)
	out.Floats(e.features)
	out.Floats(e.flows)
	if e.custom == nil {
		out.Binary(e.solver)
	}
}

func (e *Engine) Decode(in *codec.Decoder, current bool) {
	in.JSON(&e.state)
	e.features, e.flows = in.Floats(), in.Floats()
	if e.custom == nil {
		in.Binary(e.solver)
	}
	width, u := e.width(), e.Units
	in.Require(e.Rows.Memory() != nil && len(e.Inflation) == width, "the fleet does not fit the rows")
	in.Require(u == nil && !current ||
		u != nil && len(u.Centre) == width && len(u.Error) == width && len(u.Share) == width &&
			len(u.Floor) == width/2 && len(u.Unit) == width && slices.Min(u.Unit) > 0,
		"the fleet's units do not fit the columns")
	for slot := range e.Rows.Slots() {
		end := int(slot+1) * width
		in.Require(!current || !e.Rows.Published(slot) || end <= min(len(e.features), len(e.flows)), "the solver's rows are not the model's")
	}
	e.detector.Reset(e.ErrorBound)
}
