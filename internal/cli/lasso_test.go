package cli

import (
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestLassoOutput(t *testing.T) {
	m := &models.Model{Head: models.Head{
		Task: models.TaskLasso, Columns: []string{"=a", "b", "c", "d\x1b"}, Coefficients: []float64{0, 2, 2, -1}, Intercept: new(0.5),
	}}
	var out strings.Builder
	if err := writeLassoCSV(&out, m, false); err != nil || out.String() != "column,coefficient\n'=a,0\nb,2\nc,2\nd\x1b,-1\n(intercept),0.5\n" {
		t.Errorf("%q, %v", &out, err)
	}
	out.Reset()
	if err := writeLassoSummary(&out, m); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"3 of 4 coefficients", "b to c (2)", `d\x1b`, "Exactly 0: =a."} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
}
