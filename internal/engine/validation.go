package engine

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/models"
)

const (
	// Folds is the usual five: each fit has 80% of the rows, and so about the same best λ.
	Folds = 5
	// FewestToValidate is the number of rows below which held-out errors say nothing.
	FewestToValidate = 2 * Folds
)

// Sample returns at most limit complete rows, in the order of a hash of their
// ids, so that the sample and its folds do not depend on the order of arrival.
func Sample(s *rows.Table, limit int) []int32 {
	keys := make([]uint64, s.Slots())
	var slots []int32
	for slot := range s.Live {
		sum := sha256.Sum256([]byte(s.ID(slot)))
		keys[slot], slots = binary.BigEndian.Uint64(sum[:]), append(slots, slot)
	}
	slices.SortFunc(slots, func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) })
	return slots[:min(limit, len(slots))]
}

// SplitFold holds out every Folds-th row.
func SplitFold(slots []int32, fold int) (train, held []int32) {
	for i, slot := range slots {
		if i%Folds == fold {
			held = append(held, slot)
		} else {
			train = append(train, slot)
		}
	}
	return train, held
}

// A Validation follows the held-out error as λ falls.
type Validation struct {
	Held            int // rows behind each score
	lambdas, scores []float64
	worse           int // steps in a row that were clearly worse than the best
}

// limit is the best root mean square error plus its standard error, score / √(2 held).
func (v *Validation) limit() float64 {
	return slices.Min(v.scores) * (1 + 1/math.Sqrt(2*float64(v.Held)))
}

// Offer notes a root mean square error, and says whether to go on.
func (v *Validation) Offer(lambda, score float64) bool {
	if math.IsNaN(score) || math.IsInf(score, 0) {
		return true
	}
	v.lambdas, v.scores = append(v.lambdas, lambda), append(v.scores, score)
	v.worse++
	if score <= v.limit() {
		v.worse = 0
	}
	const patience = 3 // held-out errors are noisy, so one or two bad steps may be chance
	return v.worse < patience
}

// Choice returns the largest λ, and so the simplest model, that the held-out rows
// cannot tell from the best. With no scores it returns the rule of thumb's.
func (v *Validation) Choice(thumb float64, rows int) (float64, *models.Choice) {
	if len(v.scores) == 0 {
		return thumb, &models.Choice{Rule: models.ChoicePull, Rows: rows}
	}
	i := slices.IndexFunc(v.scores, func(score float64) bool { return score <= v.limit() })
	return min(v.lambdas[i], models.MaxMagnitude), &models.Choice{Rule: models.ChoiceCrossValidation, Score: v.scores[i], Rows: rows}
}
