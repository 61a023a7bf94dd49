package main

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

func TestModelInPiecesEqualsModelAtOnce(t *testing.T) {
	for _, n := range []int{0, 1, itemsPerWrite, 2*itemsPerWrite + 1} {
		m := &models.Model{Head: models.Head{Columns: []string{"<x>"}, Notes: []string{"}"}}}
		for i := range n {
			x := []float64{float64(i) / 7}
			m.Clusters = append(m.Clusters, models.Cluster{ID: i + 1, Size: 1, Center: x})
			m.Rows = append(m.Rows, models.Row{ID: fmt.Sprint(`"&]`, i), Cluster: i + 1, X: x})
		}
		m.Changes = make([]models.Change, n/2)
		if n%2 == 1 {
			m.Lambdas = []models.LineLambda{{Lambda: 2}}
		}
		var got, want bytes.Buffer
		if err := errors.Join(writeJSON(&got, m), text.JSON(&want, m)); err != nil || got.String() != want.String() {
			t.Errorf("%d rows: error %v, and %d bytes that differ from the %d expected", n, err, got.Len(), want.Len())
		}
	}
}
