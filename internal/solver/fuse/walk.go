package fuse

import "github.com/fusestream/fusestream/internal/numeric/team"

// A walk visits every segment twice: down before its children, and up after
// them. Segments that are visited at the same time share no node. Running it
// allocates nothing.
type walk struct {
	tree     []segment
	workers  *team.Team
	down, up func(*segment) // either may be nil
	fork     int            // the first of the subtrees that are dealt out whole

	level int
	visit func(*segment)
	body  func(task int)
}

func (p *Problem) walk(workers *team.Team, down, up func(*segment)) *walk {
	if p.layout.tree == nil {
		p.layout.tree = make([]segment, 2)
	}
	tree := p.layout.tree
	tree[0] = segment{lo: p.layout.edges, mid: p.layout.edges, hi: p.Edges(), first: p.layout.nodes, last: p.Nodes()}
	w := &walk{tree: tree, workers: workers, down: down, up: up, fork: 1}
	for w.fork < workers.Size() && 2*w.fork < len(tree) {
		w.fork *= 2
	}
	w.body = func(task int) {
		if w.level == w.fork {
			w.descend(w.fork + task)
		} else {
			w.visit(&w.tree[w.level+task])
		}
	}
	return w
}

func (w *walk) run() {
	if w.down != nil {
		w.visit = w.down
		w.down(&w.tree[0])
		for w.level = 1; w.level < w.fork; w.level *= 2 {
			w.workers.Run(w.level, w.body)
		}
	}
	w.level = w.fork
	w.workers.Run(w.fork, w.body)
	if w.up != nil {
		w.visit = w.up
		for w.level = w.fork / 2; w.level > 0; w.level /= 2 {
			w.workers.Run(w.level, w.body)
		}
		w.up(&w.tree[0])
	}
}

func (w *walk) descend(k int) {
	if w.down != nil {
		w.down(&w.tree[k])
	}
	if 2*k < len(w.tree) {
		w.descend(2 * k)
		w.descend(2*k + 1)
	}
	if w.up != nil {
		w.up(&w.tree[k])
	}
}
