package regress

import (
	"github.com/fusestream/fusestream/internal/numeric/dense"
	"github.com/fusestream/fusestream/internal/numeric/sparse"
)

const (
	// analyseAfter is how many multilevel iterations cost about as much as the analysis.
	analyseAfter = 60
	// maxEntries bounds the memory of each preconditioner.
	maxEntries = 1 << 26
	// flopsPerValue is the work of a factorisation that takes as long as a multilevel
	// iteration spends on one coefficient of an edge.
	flopsPerValue = 40
	// factorStreak is how many more systems are factored at once after one needed it,
	// since a system is much like the last.
	factorStreak = 4
)

// direct is the Cholesky preconditioner: a sparse factor of the system, without
// the term that spans the whole band.
type direct struct {
	analysed bool
	factor   *sparse.Cholesky
	symbolic *sparse.Symbolic // nil if a factor would be too large
	price    int              // of a factorisation, in multilevel iterations
	current  bool
	streak   int // how many more systems to factor without trying multilevel

	later  [][]int32 // by node: its edges to later nodes
	values []float64
}

// renew factors the system if the steps spent on it so far call for that.
func (f *direct) renew(s *system, steps int) (renewed bool, err error) {
	if !f.analysed && steps >= analyseAfter {
		if err := f.analyse(s); err != nil {
			return false, err
		}
	}
	switch {
	case f.current || f.symbolic == nil:
		return false, nil
	case f.streak > 0:
		f.streak--
	case steps >= f.price:
		f.streak = factorStreak
	default:
		return false, nil
	}
	if f.factor == nil {
		f.factor = f.symbolic.NewCholesky()
	}
	f.assemble(s)
	f.current = true
	return true, f.factor.Factorize(s.Ctx, f.values)
}

func (f *direct) precondition(out, r []float64) {
	copy(out, r)
	f.factor.Solve(out)
}

// analyse lays out the lower triangle by columns: the node's own block, and then
// a block for each edge to a later node.
func (f *direct) analyse(s *system) error {
	d := s.d
	f.analysed = true
	if (s.nodes()+s.edges.count())*d*d > maxEntries/4 {
		return nil
	}
	f.later = make([][]int32, s.nodes())
	for e := range s.freeEdges().count() {
		first := min(s.edges.ends(e))
		f.later[first] = append(f.later[first], int32(e))
	}
	start, index := []int{0}, []int32(nil)
	for i, edges := range f.later {
		for k := range d {
			for l := k; l < d; l++ {
				index = append(index, int32(i*d+l))
			}
			for _, e := range edges {
				for l := range d {
					index = append(index, max(s.edges.ends(int(e)))*int32(d)+int32(l))
				}
			}
			start = append(start, len(index))
		}
	}
	symbolic, err := sparse.Analyze(s.Ctx, start, index)
	if err != nil || symbolic.Entries() > maxEntries {
		return err
	}
	f.symbolic, f.price = symbolic, 10+int(symbolic.Flops()/float64(flopsPerValue*(len(s.diagonal)+s.nodes()*d)))
	return nil
}

func (f *direct) assemble(s *system) {
	d := s.d
	blocks := make([]dense.Triangle, s.nodes())
	for i := range blocks {
		blocks[i] = dense.NewTriangle(d)
		s.addOwn(blocks[i], i)
	}
	for e := range s.edges.count() {
		i, j := s.edges.ends(e)
		s.addEdge(blocks[i], e)
		s.addEdge(blocks[j], e)
	}
	f.values = f.values[:0]
	for i, edges := range f.later {
		for k := range d {
			for l := k; l < d; l++ {
				f.values = append(f.values, blocks[i].Row(l)[k])
			}
			for _, e := range edges {
				rank := at(s.rank, e, d)
				for _, r := range rank {
					f.values = append(f.values, r*rank[k])
				}
				f.values[len(f.values)-d+k] -= at(s.diagonal, e, d)[k]
			}
		}
	}
}
