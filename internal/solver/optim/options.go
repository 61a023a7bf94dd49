// Package optim holds what the solvers have in common: their options, the rules
// that stop them, and the steps of the first-order methods.
package optim

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fusestream/fusestream/models"
)

// Options are those that every solver takes. A zero field asks for the default
// beside it.
type Options struct {
	Method        models.Method // auto
	Tolerance     float64       // on the gap, as a share of the objective: 1e-6
	MaxIterations int           // the method's own limit
	TimeLimit     time.Duration // none
}

// Resolve fills in the method and the tolerance, and checks the options for a
// solver with the given methods. Its errors match models.ErrInvalid.
func Resolve[M any](o Options, methods map[models.Method]M) (Options, error) {
	o.Method, o.Tolerance = cmp.Or(o.Method, models.MethodAuto), cmp.Or(o.Tolerance, 1e-6)
	_, known := methods[o.Method]
	switch {
	case !known:
		var names []string
		for _, name := range slices.Sorted(maps.Keys(methods)) {
			names = append(names, string(name))
		}
		return o, models.Invalidf("solver must be one of %s, not %q", strings.Join(names, ", "), o.Method)
	case o.MaxIterations < 0:
		return o, models.Invalidf("max_iterations must be at least 0, not %d", o.MaxIterations)
	case o.TimeLimit < 0:
		return o, models.Invalidf("time_limit must be at least 0, not %v", o.TimeLimit)
	}
	return o, NonNegative("tolerance", o.Tolerance)
}

// NonNegative checks that the named option is finite and at least 0.
func NonNegative(name string, value float64) error {
	if value >= 0 && !math.IsInf(value, 1) {
		return nil
	}
	return models.Invalidf("%s must be finite and at least 0, not %g", name, value)
}
