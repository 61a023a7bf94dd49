package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/dense"
	"github.com/fusestream/fusestream/internal/numeric/team"
)

const (
	// A pivot below this share of its diagonal entry is rounding error.
	tinyPivot = 1e-15
	// Fill decays exponentially with distance. Below this share of its pivot it is
	// set to 0, before it becomes subnormal and slows the processor.
	negligible = 1e-60
	// stripRows is the height of the part of a panel that is one thread's task.
	stripRows = 192
	// Threads are started for this many flops.
	parallelFlops = 2e7
)

// A Cholesky is a factor L, with L Lᵀ the reordered matrix. It is not safe for
// concurrent use.
type Cholesky struct {
	*Symbolic
	panels   []panel
	target   []int
	levels   [][]strip // each depends on the earlier ones alone
	values   []float64
	diagonal []float64 // the matrix's, then the reciprocal of the factor's
	x, block []float64
}

// A strip is stripRows rows of a panel, or the last of them.
type strip struct{ panel, from int32 }

// NewCholesky allocates a factor.
func (s *Symbolic) NewCholesky() *Cholesky {
	n := len(s.order)
	f := &Cholesky{
		Symbolic: s, values: make([]float64, s.entries+tileRows), // the kernel reads whole tiles
		diagonal: make([]float64, n), x: make([]float64, n), block: make([]float64, n),
	}
	f.panels, f.target = s.layOut()
	level := make([]int, len(f.panels))
	for k, p := range f.panels {
		for _, u := range p.updates {
			level[k] = max(level[k], level[u.panel]+1)
		}
		if level[k] == len(f.levels) {
			f.levels = append(f.levels, nil)
		}
		for from := 0; from < p.height; from += stripRows {
			f.levels[level[k]] = append(f.levels[level[k]], strip{int32(k), int32(from)})
		}
	}
	return f
}

// Factorize computes the factor for the values, one for each of the pattern's
// entries. A pivot lost to rounding is taken as infinite, as interior-point methods
// need: its unknown solves to 0. The only error is that of ctx.
func (f *Cholesky) Factorize(ctx context.Context, values []float64) error {
	clear(f.values)
	for k, at := range f.target {
		f.values[at] += values[k]
	}
	for _, p := range f.panels {
		for c := range p.width {
			f.diagonal[p.first+c] = f.values[p.offset+c*p.height+c]
		}
	}
	var threads *team.Team
	if f.flops > parallelFlops {
		threads = team.Start(0)
		defer threads.Stop()
	}
	for _, strips := range f.levels {
		if err := ctx.Err(); err != nil {
			return err
		}
		// A panel's first strip holds its pivots, which the others wait for.
		threads.Run(len(strips), func(k int) {
			f.gather(strips[k])
			if strips[k].from == 0 {
				f.eliminate(strips[k])
			}
		})
		threads.Run(len(strips), func(k int) {
			if strips[k].from > 0 {
				f.eliminate(strips[k])
			}
		})
	}
	return nil
}

// gather subtracts from a strip the products of the panels before it.
func (f *Cholesky) gather(s strip) {
	p := &f.panels[s.panel]
	rows := p.rows[s.from:min(int(s.from)+stripRows, p.height)]
	block := f.values[p.offset+int(s.from):]
	var (
		place [stripRows]int32
		t     tile
	)
	for _, u := range p.updates {
		q := &f.panels[u.panel]
		lo := int(u.from)
		if s.from > 0 {
			lo, _ = slices.BinarySearch(q.rows, rows[0])
		}
		count, at := 0, int32(0)
		for _, i := range q.rows[lo:] {
			if i > rows[len(rows)-1] {
				break
			}
			for rows[at] != i {
				at++
			}
			place[count] = at
			count++
		}
		source := f.values[q.offset:]
		for i := 0; i < count; i += tileRows {
			places := place[i:min(i+tileRows, count)]
			for j := int(u.from); j < min(int(u.to), lo+i+tileRows); j += tileColumns {
				columns := q.rows[j:min(j+tileColumns, int(u.to))]
				t.product(source[lo+i:], source[j:], q.height, q.width, len(places), len(columns))
				for c, column := range columns {
					t.subtract(block[(int(column)-p.first)*p.height:], c, places)
				}
			}
		}
	}
}

// eliminate finishes a strip: l_ij = (a_ij − Σ_{k<j} l_ik l_jk) / l_jj.
func (f *Cholesky) eliminate(s strip) {
	p := &f.panels[s.panel]
	block, h := f.values[p.offset:], p.height
	end := min(int(s.from)+stripRows, h)
	var t tile
	for first := 0; first < p.width; first += tileColumns {
		columns := min(tileColumns, p.width-first)
		for i := max(first, int(s.from)); first > 0 && i < end; i += tileRows {
			rows := min(tileRows, end-i)
			t.product(block[i:], block[first:], h, first, rows, columns)
			for c := range columns {
				column := block[(first+c)*h+i:][:rows]
				for r := range column {
					column[r] -= t[c][r]
				}
			}
		}
		for j := first; j < first+columns; j++ {
			from := max(j, int(s.from))
			column := block[j*h+from : j*h+end]
			for k := first; k < j; k++ {
				dense.Axpy(column, -block[k*h+j], block[k*h+from:])
			}
			if s.from == 0 {
				f.pivot(p.first+j, column[0])
			}
			scale := f.diagonal[p.first+j]
			for r, v := range column {
				v *= scale
				if math.Abs(v*scale) < negligible {
					v = 0
				}
				column[r] = v
			}
		}
	}
}

func (f *Cholesky) pivot(j int, value float64) {
	if value > tinyPivot*math.Abs(f.diagonal[j]) {
		f.diagonal[j] = 1 / math.Sqrt(value)
		return
	}
	f.diagonal[j] = 0
}

// Solve replaces the right-hand side b with the solution.
func (f *Cholesky) Solve(b []float64) {
	x := f.x
	for k, i := range f.order {
		x[k] = b[i]
	}
	for k := range f.panels {
		p := &f.panels[k]
		block := f.rowsOf(p)
		for c := range p.width {
			block[c] *= f.diagonal[p.first+c]
			dense.Axpy(block[c+1:], -block[c], f.values[p.offset+c*p.height+c+1:])
		}
		for r, i := range p.rows {
			x[i] = block[r]
		}
	}
	for k := len(f.panels) - 1; k >= 0; k-- {
		p := &f.panels[k]
		block := f.rowsOf(p)
		for c := p.width - 1; c >= 0; c-- {
			block[c] = (block[c] - dense.Dot(block[c+1:], f.values[p.offset+c*p.height+c+1:])) * f.diagonal[p.first+c]
		}
		copy(x[p.first:], block[:p.width])
	}
	for k, i := range f.order {
		b[i] = x[k]
	}
}

// rowsOf copies out the unknowns in a panel's rows.
func (f *Cholesky) rowsOf(p *panel) []float64 {
	block := f.block[:len(p.rows)]
	for r, i := range p.rows {
		block[r] = f.x[i]
	}
	return block
}
