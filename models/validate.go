package models

import (
	"cmp"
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
	return Invalidf("spec: %s must be %s, not %q", key, c, v)
}

func (c choices[T]) String() string {
	names := make([]string, len(c))
	for i, name := range c {
		names[i] = string(name)
	}
	list := names[len(names)-1]
	if len(names) > 1 {
		list = strings.Join(names[:len(names)-1], ", ") + " or " + list
	}
	return list
}

var norms = choices[Norm]{Norm2, Norm1, NormInf}

// dependents lists the keys that have a meaning only beside some value of another.
var dependents = []struct {
	key, needs string
	stray      func(Spec) bool
	clear      func(*Spec)
}{
	{"clusters", "lambda left out",
		func(s Spec) bool { return s.Clusters != 0 && s.Lambda != nil },
		func(s *Spec) { s.Clusters = 0 }},
	{"lambda", "clusters left out",
		func(s Spec) bool { return s.Clusters != 0 && s.Lambda != nil },
		func(s *Spec) { s.Lambda = nil }},
	{"k", "graph knn",
		func(s Spec) bool { return s.K != 0 && !s.mayBeKNN() },
		func(s *Spec) { s.K = 0 }},
	{"updates", "frames, whose graph is grid",
		func(s Spec) bool { return s.Updates != "" && s.Graph != "" && s.Graph != GraphGrid },
		func(s *Spec) { s.Updates = "" }},
	{"phi", "weights gaussian",
		func(s Spec) bool { return s.Phi != nil && s.Weights != WeightsGaussian },
		func(s *Spec) { s.Phi = nil }},
	{"weights", "graph knn when it is local",
		func(s Spec) bool { return s.Weights == WeightsLocal && !s.mayBeKNN() },
		func(s *Spec) { s.Weights = "" }},
	{"weights", "task cluster, graph knn and no position when it is tapered",
		func(s Spec) bool {
			return s.Weights == WeightsTapered && (!s.mayBeKNN() || len(s.Position) > 0 || cmp.Or(s.Task, TaskCluster) != TaskCluster)
		},
		func(s *Spec) { s.Weights = "" }},
}

// Validate names the first bad value or meaningless combination in s. Its
// error matches ErrInvalid.
func (s Spec) Validate() error {
	if err := checkTask(s.Task); err != nil {
		return err
	}
	if err := s.checkTaskKeys(); err != nil {
		return err
	}
	if err := cmp.Or(
		norms.check("beta_norm", s.BetaNorm),
		choices[Scale]{ScaleNone, ScaleStandard}.check("scale", s.Scale),
		choices[Weights]{WeightsTapered, WeightsLocal, WeightsGaussian, WeightsInverse, WeightsUniform}.check("weights", s.Weights),
		choices[Color]{ColorGray, ColorRGB}.check("color", s.Color),
		choices[Updates]{UpdatesRows, UpdatesSmall}.check("updates", s.Updates),
		choices[Rule]{RuleCertified, RuleDeltaF, RuleAlways}.check("trigger", s.Trigger),
		s.checkNumbers(),
		s.checkSpans(),
		s.checkColumns(),
		s.checkInput(),
		s.checkGroups(),
	); err != nil {
		return err
	}
	if s.Clusters != 0 && s.Lambda != nil {
		return Invalidf("spec: lambda and clusters each decide the other; leave one out")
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
		{"clusters", new(float64(s.Clusters))}, {"gamma", s.Gamma}, {"l1", &s.L1}, {"window", new(float64(s.Window))},
		{"block", new(float64(s.Block))}, {"tolerance", &s.Tolerance},
		{"max_iterations", new(float64(s.MaxIterations))}, {"time_limit", new(s.TimeLimit.seconds())},
		{"threshold", s.Threshold}, {"max_drift", s.MaxDrift}, {"max_move", s.MaxMove},
		{"max_age", new(s.MaxAge.seconds())}, {"sensitivity", &s.Sensitivity},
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
		{"id", ifSet(s.ID)}, {"time", ifSet(s.Time)}, {"target", ifSet(s.Target)},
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
				case list.key != "position" || role == "id" || role == "time" || role == "target":
					return Invalidf("spec: column %q is in both %s and %s", name, role, list.key)
				}
			}
			roles[name] = append(roles[name], list.key)
		}
	}
	return nil
}

func (s Spec) checkGroups() error {
	for i, g := range s.Groups {
		switch {
		case !(g.Weight >= 0 && g.Weight <= MaxMagnitude):
			return Invalidf("spec: group %d has weight %g; want a number from 0 to %g", i+1, g.Weight, MaxMagnitude)
		case len(g.Columns) == 0:
			return Invalidf("spec: group %d has no columns", i+1)
		case len(slices.Compact(slices.Sorted(slices.Values(g.Columns)))) < len(g.Columns):
			return Invalidf("spec: group %d names a column twice", i+1)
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
