package network

import (
	"slices"
	"testing"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func TestANearMissDelaysTheNextTry(t *testing.T) {
	const n = 5 * rowsPerReading
	store := rows.NewStore()
	store.SetColumns([]string{"x"}, nil)
	store.Apply(rows.Keyed{}, &delta.Batch{Columns: []string{"x"}, Len: n, Values: make([]float64, n)}, nil)
	var net Squared
	spec := models.Spec{Graph: models.GraphKNN, Weights: models.WeightsLocal}.WithDefaults()
	if err := net.Init(engine.Problem{Spec: spec, Rows: &store.Table}, nil); err != nil {
		t.Fatal(err)
	}
	var tries []int32
	for slot := range int32(12) {
		net.NoteMove(slot, []float64{0})
		net.TightenBy(0.95, func([]int32, []float64) float64 {
			tries = append(tries, slot)
			return 0.99
		})
	}
	if want := []int32{0, 5, 10}; !slices.Equal(tries, want) {
		t.Errorf("tried after the readings %v, want %v", tries, want)
	}
}
