package models

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// choices lists the values that a key may take, the default first.
type choices[T ~string] []T

func (c choices[T]) first() (v T) {
	if len(c) > 0 {
		v = c[0]
	}
	return v
}

func (c choices[T]) check(key string, v T) error {
	if v == "" || slices.Contains(c, v) {
		return nil
	}
	names := make([]string, len(c))
	for i, name := range c {
		names[i] = string(name)
	}
	list := names[len(names)-1]
	if len(names) > 1 {
		list = strings.Join(names[:len(names)-1], ", ") + " or " + list
	}
	return Invalidf("spec: %s must be %s, not %q", key, list, v)
}

var norms = choices[Norm]{Norm2, Norm1, NormInf}

// tasks holds what each task accepts.
var tasks = map[Task]struct {
	norms   choices[Norm]
	graphs  choices[Graph]
	methods choices[Method]
	sieves  choices[Sieve]
}{
	TaskCluster: {
		norms:   norms,
		graphs:  choices[Graph]{GraphKNN, GraphGrid, GraphChain, GraphEdges},
		methods: choices[Method]{MethodAuto, MethodDualADMM},
		sieves:  choices[Sieve]{SieveAuto, SieveOff, SieveAS, SieveEAS},
	},
}

func checkTask(t Task) error {
	return choices[Task](slices.Sorted(maps.Keys(tasks))).check("task", t)
}

// dependents lists the keys that have a meaning only beside some value of another.
var dependents = []struct {
	key, needs string
	stray      func(Spec) bool
	clear      func(*Spec)
}{
	{"k", "graph knn",
		func(s Spec) bool { return s.K != 0 && !s.mayBeKNN() },
		func(s *Spec) { s.K = 0 }},
	{"phi", "weights gaussian",
		func(s Spec) bool { return s.Phi != nil && s.Weights != WeightsGaussian },
		func(s *Spec) { s.Phi = nil }},
	{"weights", "graph knn when it is local",
		func(s Spec) bool { return s.Weights == WeightsLocal && !s.mayBeKNN() },
		func(s *Spec) { s.Weights = "" }},
}

// Validate names the first bad value or meaningless combination in s. Its
// error matches ErrInvalid.
func (s Spec) Validate() error {
	if err := checkTask(s.Task); err != nil {
		return err
	}
	task := tasks[cmp.Or(s.Task, TaskCluster)]
	if err := cmp.Or(
		task.norms.check("norm", s.Norm),
		task.graphs.check("graph", s.Graph),
		task.methods.check("solver", s.Solver),
		task.sieves.check("sieve", s.Sieve),
		norms.check("beta_norm", s.BetaNorm),
		choices[Scale]{ScaleNone, ScaleStandard}.check("scale", s.Scale),
		choices[Weights]{WeightsLocal, WeightsGaussian, WeightsInverse, WeightsUniform}.check("weights", s.Weights),
		choices[Color]{ColorGray, ColorRGB}.check("color", s.Color),
		choices[Rule]{RuleCertified, RuleDeltaF, RuleAlways}.check("trigger", s.Trigger),
		s.checkNumbers(),
		s.checkColumns(),
	); err != nil {
		return err
	}
	for _, d := range dependents {
		if d.stray(s) {
			return Invalidf("spec: %s needs %s; set that, or leave %s out", d.key, d.needs, d.key)
		}
	}
	return nil
}

// MaxMagnitude is the largest size of a value in a spec or a reading. Sums of
// squares of such values stay finite.
const MaxMagnitude = 1e150

func (s Spec) checkNumbers() error {
	for _, n := range []struct {
		key   string
		value *float64
	}{
		{"lambda", s.Lambda}, {"k", new(float64(s.K))}, {"phi", s.Phi}, {"beta", &s.Beta},
		{"block", new(float64(s.Block))}, {"tolerance", &s.Tolerance},
		{"max_iterations", new(float64(s.MaxIterations))}, {"time_limit", new(s.TimeLimit.seconds())},
		{"threshold", s.Threshold}, {"max_drift", s.MaxDrift}, {"max_move", s.MaxMove},
		{"max_age", new(s.MaxAge.seconds())},
	} {
		switch {
		case n.value == nil:
		case *n.value < 0:
			return Invalidf("spec: %s must not be negative, and is %g", n.key, *n.value)
		case !(*n.value <= MaxMagnitude):
			return Invalidf("spec: %s must be a number up to %g, not %g", n.key, MaxMagnitude, *n.value)
		}
	}
	if s.Tolerance >= 1 {
		return Invalidf("spec: tolerance is relative and must be below 1, not %g", s.Tolerance)
	}
	return nil
}

// checkColumns gives each column one role, except that a position may also be
// a feature, or be ignored as one.
func (s Spec) checkColumns() error {
	roles := map[string][]string{}
	for _, list := range []struct {
		key   string
		names []string
	}{
		{"id", ifSet(s.ID)}, {"time", ifSet(s.Time)},
		{"columns", s.Columns}, {"ignore", s.Ignore}, {"position", s.Position},
	} {
		for _, name := range list.names {
			if strings.TrimSpace(name) == "" {
				return Invalidf("spec: %s holds an empty column name", list.key)
			}
			for _, role := range roles[name] {
				switch {
				case role == list.key:
					return Invalidf("spec: %s names %q twice", role, name)
				case list.key != "position" || role == "id" || role == "time":
					return Invalidf("spec: column %q is in both %s and %s", name, role, list.key)
				}
			}
			roles[name] = append(roles[name], list.key)
		}
	}
	return nil
}

func ifSet(name string) []string {
	if name == "" {
		return nil
	}
	return []string{name}
}
