package regress

import "github.com/fusestream/fusestream/internal/numeric/sparse"

const (
	// analyseAfter is how many cheap iterations it takes to look into a factorisation.
	analyseAfter = 60
	// maxEntries bounds the memory of each preconditioner.
	maxEntries = 1 << 26
	// flopsPerValue is the work of a factorisation that takes as long as a cheap
	// iteration spends on one coefficient of an edge.
	flopsPerValue = 40
)

// direct is the dear preconditioner: a sparse Cholesky factor of the system,
// without its wide term.
type direct struct {
	analysed bool
	factor   *sparse.Cholesky
	symbolic *sparse.Symbolic // nil if a factor would be too large
	price    int              // of a factorisation, in cheap iterations
	current  bool
	streak   int // how many more systems to factor without trying the cheap way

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
		f.streak = 4
	default:
		return false, nil
	}
	if f.factor == nil {
		f.factor = f.symbolic.NewCholesky()
	}
	f.assemble(s)
	f.current = true
	return true, f.factor.Factorize(s.ctx, f.values)
}

func (f *direct) precondition(out, r []float64) {
	copy(out, r)
	f.factor.Solve(out)
}

// analyse lays out the lower triangle by columns: the node's own block, and then
// a block for each edge to a later node.
func (f *direct) analyse(s *system) error {
	d := s.d
	if f.analysed = true; (s.nodes()+len(s.from))*d*d > maxEntries/4 {
		return nil
	}
	f.later = make([][]int32, s.nodes())
	for e, i := range s.from {
		first := min(i, s.to[e])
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
					index = append(index, max(s.from[e], s.to[e])*int32(d)+int32(l))
				}
			}
			start = append(start, len(index))
		}
	}
	symbolic, err := sparse.Analyze(s.ctx, start, index)
	if err != nil || symbolic.Entries() > maxEntries {
		return err
	}
	f.symbolic, f.price = symbolic, 10+int(symbolic.Flops()/float64(flopsPerValue*(len(s.diagonal)+len(s.residual))))
	return nil
}

func (f *direct) assemble(s *system) {
	d := s.d
	blocks := make([]block, s.nodes())
	for i := range blocks {
		blocks[i] = newBlock(d)
		blocks[i].addRidge(s.own(i))
	}
	for e, i := range s.from {
		blocks[i].addSpring(at(s.diagonal, e, d), at(s.rank, e, d))
		blocks[s.to[e]].addSpring(at(s.diagonal, e, d), at(s.rank, e, d))
	}
	f.values = f.values[:0]
	for i, edges := range f.later {
		for k := range d {
			for l := k; l < d; l++ {
				f.values = append(f.values, blocks[i].row(l)[k])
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
