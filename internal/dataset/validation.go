package dataset

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

const (
	foldCount = 5
	// fewestToValidate is the number of rows below which held-out errors say nothing.
	fewestToValidate = 2 * foldCount
)

// shuffled returns at most limit complete rows, in the order of a hash of their
// ids, so that the sample and its folds do not depend on the order of arrival.
func (s *store) shuffled(limit int) []int32 {
	keys := make([]uint64, len(s.ids))
	var slots []int32
	for slot := range s.live {
		sum := sha256.Sum256([]byte(s.ids[slot]))
		keys[slot], slots = binary.BigEndian.Uint64(sum[:]), append(slots, slot)
	}
	slices.SortFunc(slots, func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) })
	return slots[:min(limit, len(slots))]
}

// splitFold holds out every foldCount-th row.
func splitFold(slots []int32, fold int) (train, held []int32) {
	for i, slot := range slots {
		if i%foldCount == fold {
			held = append(held, slot)
		} else {
			train = append(train, slot)
		}
	}
	return train, held
}

// A descent follows the held-out error as λ falls.
type descent struct {
	held            int // rows behind each score
	lambdas, scores []float64
	worse           int // steps in a row that were clearly worse than the best
}

// limit is the best root mean square error plus its standard error, score / √(2 held).
func (d *descent) limit() float64 {
	return slices.Min(d.scores) * (1 + 1/math.Sqrt(2*float64(d.held)))
}

// offer notes a root mean square error, and says whether to go on.
func (d *descent) offer(lambda, score float64) bool {
	if math.IsNaN(score) || math.IsInf(score, 0) {
		return true
	}
	d.lambdas, d.scores = append(d.lambdas, lambda), append(d.scores, score)
	if d.worse++; score <= d.limit() {
		d.worse = 0
	}
	return d.worse < 3
}

// choice returns the largest λ, and so the simplest model, that the held-out rows
// cannot tell from the best. With no scores it returns the rule of thumb's.
func (d *descent) choice(thumb float64, rows int) (float64, *models.Choice) {
	if len(d.scores) == 0 {
		return thumb, &models.Choice{Rule: "pull", Rows: rows}
	}
	i := slices.IndexFunc(d.scores, func(score float64) bool { return score <= d.limit() })
	return min(d.lambdas[i], models.MaxMagnitude), &models.Choice{Rule: "cross-validation", Score: d.scores[i], Rows: rows}
}
