package page

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/models"
)

// proof tells a model's certificate in plain words, a sentence each.
func proof(h *models.Head, now *client.Status) []string {
	if h.Version == 0 {
		return []string{"There is no model yet."}
	}
	c := h.Certificate
	above := "a millionth of a percent"
	if c.Objective > 0 && c.Gap > 1e-8*c.Objective {
		above = strconv.FormatFloat(100*c.Gap/c.Objective, 'f', max(0, int(-math.Log10(c.Gap/c.Objective))), 64) + "%"
	}
	lines := []string{"Proved: no model beats this one by more than " + above + "."}
	if c.Status != models.StatusOptimal {
		lines[0] = fmt.Sprintf("The solve stopped short (%s): a model better by up to %s may exist.", c.Status, above)
	}
	if c.ErrorBound != nil {
		lines = append(lines, fmt.Sprintf("When solved, it lay within %.2g of the exact answer, all its values taken together.", *c.ErrorBound))
		if now.Version == h.Version && now.Bound > *c.ErrorBound {
			lines = append(lines, fmt.Sprintf("With the readings that came since, it is still within %.2g.", now.Bound))
		}
	}
	if h.Layer != nil {
		lines = append(lines, "The "+h.Layer.Kind+" are drawn from that model by a further step, which the proof does not cover.")
	}
	penalty := fmt.Sprintf("The penalty λ is %.4g", h.Lambda)
	if h.Choice != nil {
		penalty += ", chosen " + describe.Chosen(h.Choice)
	}
	took := time.Duration(h.Solver.Seconds * float64(time.Second)).Round(time.Microsecond)
	if took > 10*time.Millisecond {
		took = took.Round(time.Millisecond)
	}
	lines = append(lines, fmt.Sprintf("%s. The solve took %v.", penalty, took))
	for _, note := range h.Notes {
		lines = append(lines, "Note: "+note+".")
	}
	return lines
}
