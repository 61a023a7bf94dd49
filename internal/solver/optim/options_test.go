package optim_test

import (
	"testing"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

func TestZeroOptionsTakeTheDefaults(t *testing.T) {
	got, err := optim.Resolve(optim.Options{}, map[models.Method]bool{models.MethodAuto: true})
	if want := (optim.Options{Method: models.MethodAuto, Tolerance: 1e-6}); got != want || err != nil {
		t.Errorf("got %+v and %v, want %+v", got, err, want)
	}
}
