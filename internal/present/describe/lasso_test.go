package describe

import (
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestLassoOutput(t *testing.T) {
	m := &models.Model{Head: models.Head{
		Task: models.TaskLasso, Columns: []string{"=a", "b", "c", "d\x1b"}, Coefficients: []float64{0, 2, 2, -1}, Intercept: new(0.5),
	}}
	if out := csvOf(t, m); out != "column,coefficient\n'=a,0\nb,2\nc,2\nd\x1b,-1\n(intercept),0.5\n" {
		t.Errorf("%q", out)
	}
	out := summaryOf(t, m)
	for _, want := range []string{"3 of 4 coefficients", "b to c (2)", `d\x1b`, "Exactly 0: =a."} {
		if !strings.Contains(out, want) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
}
