package engine

import (
	"math"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/models"
)

// Tuning holds the λ and the scale in force. What is taken from the data is frozen
// here for a while, or each delta would change the whole problem.
type Tuning struct {
	Lambda float64         `json:"lambda"`
	Scale  *models.Scaling `json:"scale,omitempty"`
	// ChosenAt is the number of rows at the last choice of all these. 0 asks for a new one.
	ChosenAt int            `json:"chosen_at"`
	Choice   *models.Choice `json:"choice,omitempty"`
}

// Due reports whether it is time to choose again. Waiting for the rows to double
// keeps the cost of all choices in proportion to the last.
func (t *Tuning) Due(rows int) bool { return rows >= 2*t.ChosenAt }

// Scaler converts between the data's units and the solver's.
func (t *Tuning) Scaler() rows.Scaler { return rows.Scaler{Scaling: t.Scale} }

// AdoptFrom takes on the values in a head, whose scale must be of so many columns,
// and reports whether it could. If not, they will be chosen again.
func (t *Tuning) AdoptFrom(h *models.Head, spec models.Spec, columns int) bool {
	scaled := spec.Scale == models.ScaleStandard
	if h.ChosenAt == 0 || scaled != (rows.Scaler{Scaling: h.Scale}).Fits(columns) {
		t.ChosenAt = 0
		return false
	}
	t.Lambda, t.ChosenAt, t.Choice = h.Lambda, h.ChosenAt, h.Choice
	if scaled {
		t.Scale = h.Scale
	}
	return true
}

// Head returns a head with the values in force, and tells of the choice if λ, or
// anything at all, is taken from the data.
func (t *Tuning) Head(choosesLambda, choosesAny bool) models.Head {
	h := models.Head{Lambda: t.Lambda, Scale: t.Scale}
	if choosesLambda {
		h.Choice = t.Choice
	}
	if choosesAny {
		h.ChosenAt = t.ChosenAt
	}
	return h
}

// CheckScale fails a decoding whose scale is not of so many columns.
func (t *Tuning) CheckScale(in *codec.Decoder, columns int) {
	in.Require(t.Scale == nil || t.Scaler().Fits(columns), "the scale does not fit the columns")
}

// Finite caps a move that a tiny deviation has blown up at the largest that two
// readings can differ by, so that its square does not overflow.
func Finite(move float64) float64 {
	if math.Abs(move) > 2*models.MaxMagnitude {
		return math.Copysign(2*models.MaxMagnitude, move)
	}
	return move
}
