package models

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
)

// A Task names a loss and the operator that its penalty acts through.
type Task string

// The tasks.
const (
	TaskCluster Task = "cluster" // convex clustering
	TaskRegress Task = "regress" // network lasso: a ridge model a row
	TaskTrend   Task = "trend"   // trend filtering, in time or on a graph
	TaskLasso   Task = "lasso"   // fused and group lasso: one model for all rows
)

// traits are all that this package knows of a task. Each list has its default first.
type traits struct {
	keys    []string // of those that not every task takes
	norms   choices[Norm]
	graphs  choices[Graph]
	methods choices[Method] // nil for auto alone
	sieves  choices[Sieve]  // nil for none

	noRows     bool // its models list no rows
	noClusters bool // they have no clusters, unless the spec makes them a clustering
	needsGamma bool // a row alone cannot fix its model
}

var (
	graphKeys = []string{"norm", "position", "graph", "k", "weights", "phi", "relink"}
	graphs    = choices[Graph]{GraphKNN, GraphGrid, GraphChain, GraphEdges}
	sieves    = choices[Sieve]{SieveAuto, SieveOff, SieveAS, SieveEAS}

	clusterMethods = choices[Method]{MethodAuto, MethodDualADMM, MethodADMM, MethodAMA, MethodSSNAL, MethodGDGA}
)

// tasks has the one entry that a new task needs in this package.
var tasks = map[Task]traits{
	TaskCluster: {
		keys:  append([]string{"clusters", "half_life", "max_silence", "updates", "beta", "beta_norm"}, graphKeys...),
		norms: norms, graphs: graphs, methods: clusterMethods, sieves: sieves,
	},
	TaskRegress: {
		keys:  append([]string{"target", "gamma", "intercept", "beta", "beta_norm"}, graphKeys...),
		norms: norms, graphs: graphs,
		methods:    choices[Method]{MethodAuto, MethodDualADMM, MethodADMM, MethodGDGA},
		needsGamma: true,
	},
	TaskTrend: {
		keys:  append([]string{"order", "window", "sensitivity"}, graphKeys...),
		norms: choices[Norm]{Norm1}, graphs: choices[Graph]{GraphChain, GraphKNN, GraphGrid, GraphEdges},
		methods:    choices[Method]{MethodAuto, MethodADMM, MethodGDGA},
		noClusters: true,
	},
	TaskLasso: {
		keys:    []string{"target", "gamma", "intercept", "l1", "groups"},
		methods: choices[Method]{MethodAuto, MethodADMM, MethodSLIN, MethodGDGA, MethodGDGAAGD, MethodGDGAKatyusha, MethodGDGASGD},
		noRows:  true, noClusters: true,
	},
}

// HasRows reports whether the task's models list rows.
func (t Task) HasRows() bool { return !tasks[t].noRows }

// HasClusters reports whether the task's models put their rows in clusters.
func (t Task) HasClusters() bool { return !tasks[t].noClusters }

// DefaultGraph returns how the task joins the rows of a table, or "" if it does not.
// Where that is a chain, the rows are series in time.
func (t Task) DefaultGraph() Graph { return Spec{Task: t}.traits().graphs.first() }

func checkTask(t Task) error {
	return choices[Task](slices.Sorted(maps.Keys(tasks))).check("task", t)
}

func (s Spec) traits() traits { return tasks[cmp.Or(s.Task, TaskCluster)] }

func (s Spec) takes(key string) bool { return slices.Contains(s.traits().keys, key) }

// foreignKeys returns the keys of s that belong to other tasks alone.
func (s Spec) foreignKeys() (keys []string) {
	for _, task := range tasks {
		for _, key := range task.keys {
			if !s.takes(key) && !reflect.ValueOf(s).Field(specFields[key]).IsZero() {
				keys = append(keys, key)
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(keys)))
}

// maxOrder is the highest order of a trend in time. On a graph it is one less.
const maxOrder = 3

func (s Spec) checkTaskKeys() error {
	task, r := cmp.Or(s.Task, TaskCluster), s.traits()
	if keys := s.foreignKeys(); len(keys) > 0 {
		key := keys[0]
		var takers choices[Task]
		for _, t := range slices.Sorted(maps.Keys(tasks)) {
			if (Spec{Task: t}).takes(key) {
				takers = append(takers, t)
			}
		}
		return Invalidf("spec: %s has no meaning for task %s; it is for %s", key, task, takers)
	}
	if r.methods == nil {
		r.methods = choices[Method]{MethodAuto}
	}
	if r.sieves == nil {
		r.sieves = choices[Sieve]{SieveAuto, SieveOff}
	}
	onGraph := s.Graph != "" && s.Graph != GraphChain
	if s.Order != nil && *s.Order == 0 && onGraph {
		// That is clustering with the 1-norm.
		r.methods, r.sieves = clusterMethods, sieves
	}
	switch {
	case s.takes("target") && s.Target == "":
		return Invalidf("spec: task %s needs a target, the column to predict", task)
	case s.Order != nil && (*s.Order < 0 || *s.Order > maxOrder):
		return Invalidf("spec: order must be 0 to %d, not %d", maxOrder, *s.Order)
	case s.Order != nil && *s.Order == maxOrder && onGraph:
		return Invalidf("spec: order must be 0 to %d on a graph, not %d", maxOrder-1, *s.Order)
	case s.Window != 0 && onGraph:
		return Invalidf("spec: window needs graph chain; set that, or leave window out")
	case s.Sensitivity != 0 && onGraph:
		return Invalidf("spec: sensitivity needs graph chain; set that, or leave sensitivity out")
	case r.needsGamma && s.Gamma != nil && *s.Gamma == 0:
		return Invalidf("spec: gamma must be above 0 for task %s: one row cannot fix its own model", task)
	}
	var of string
	if s.Task != "" {
		of = " of task " + string(task)
	}
	return cmp.Or(
		r.norms.check("norm"+of, s.Norm),
		r.graphs.check("graph"+of, s.Graph),
		r.methods.check("solver"+of, s.Solver),
		r.sieves.check("sieve"+of, s.Sieve),
	)
}
