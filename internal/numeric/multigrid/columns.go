package multigrid

import "github.com/fusestream/fusestream/internal/numeric/team"

// Solve sets x, and replaces b with the residual b − Lx. Both hold width values for each
// node. It stops after maxSteps, or when the residual's length is a share of b's. Over a
// connected component with no mass, b must sum to zero. The result does not depend on the team.
func (l *Laplacian) Solve(workers *team.Team, x, b []float64, width int, share float64, maxSteps int) {
	pairs := (width + 1) / 2
	tasks := min(pairs, workers.Size())
	var shared *team.Team // a lone task shares out its blocks
	if tasks == 1 {
		shared = workers
	}
	for len(l.solvers) < tasks {
		s := new(solver)
		s.fit(l, l.edges())
		l.solvers = append(l.solvers, s)
	}
	workers.Run(tasks, func(task int) {
		s := l.solvers[task]
		for k := task; k < pairs; k += tasks {
			first, second := 2*k, min(2*k+1, width-1) // an odd column is paired with itself
			for i := range s.b {
				s.b[i] = pair{b[i*width+first], b[i*width+second]}
			}
			s.solve(shared, share, maxSteps)
			for i := range s.b {
				x[i*width+first], x[i*width+second] = s.x[i].first, s.x[i].second
				b[i*width+first], b[i*width+second] = s.b[i].first, s.b[i].second
			}
		}
	})
}

// A pair is a node's values in two columns. Reading the graph is most of the cost,
// so two are solved for little more than one.
type pair struct{ first, second float64 }

func (p pair) plus(scale float64, q pair) pair {
	return pair{p.first + scale*q.first, p.second + scale*q.second}
}

func (p pair) times(scale float64) pair { return pair{scale * p.first, scale * p.second} }

func (p pair) dot(q pair) float64 { return p.first*q.first + p.second*q.second }

func dot(a, b []pair) (sum float64) {
	for i, p := range a {
		sum += p.dot(b[i])
	}
	return sum
}
