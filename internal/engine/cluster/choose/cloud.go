package choose

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
)

// axes is how many principal axes the shape of a component is judged in. Each one more
// costs a cluster more parameters than small clusters can pay for.
const axes = 4

// moments are the sums of 1, x and xxᵀ over some rows, along their component's axes.
type moments struct {
	mass   float64
	sum    [axes]float64
	square matrix
}

type matrix [axes][axes]float64

func (m *matrix) add(other *matrix, times float64) {
	for i := range axes {
		for j := range axes {
			m[i][j] += times * other[i][j]
		}
	}
}

func (m *moments) add(other *moments) {
	m.mass += other.mass
	floats.Add(m.sum[:], other.sum[:])
	m.square.add(&other.square, 1)
}

// scatter returns Σ (x − x̄)(x − x̄)ᵀ.
func (m *moments) scatter() matrix {
	s := m.square
	for i := range axes {
		for j := range axes {
			s[i][j] -= m.sum[i] * m.sum[j] / m.mass
		}
	}
	return s
}

// logDeterminants returns log det of each leading block of m / divisor, by elimination.
// The axes are scaled to the component's widest, so the floor is relative to that.
func (m matrix) logDeterminants(divisor float64) (logs [axes]float64) {
	const floor = 1e-12
	var sum float64
	for k := range axes {
		pivot := max(m[k][k], floor*divisor)
		sum += math.Log(pivot / divisor)
		logs[k] = sum
		for i := k + 1; i < axes; i++ {
			for j := k + 1; j < axes; j++ {
				m[i][j] -= m[i][k] * m[k][j] / pivot
			}
		}
	}
	return logs
}

// principalMoments returns each node's moments.
func (g *Graph) principalMoments(components unionfind.Partition) []moments {
	all := make([]moments, len(g.nodes))
	whole, means := g.merged(components)
	for c, members := range components.Members() {
		if len(members) < 2 {
			continue
		}
		unit := math.Sqrt(whole[c].variance * float64(g.dim))
		centred := make([]float64, 0, len(members)*g.dim)
		for _, i := range members {
			for k, v := range g.mean(i) {
				centred = append(centred, (v-means[c*g.dim+k])/unit)
			}
		}
		directions := g.principalAxes(members, centred)
		for at, i := range members {
			n, m := g.nodes[i], &all[i]
			var x [axes]float64
			for k, direction := range directions {
				x[k] = floats.Dot(centred[at*g.dim:][:g.dim], direction)
				// A rounded reading lies anywhere within its step, which adds step²/12.
				m.square[k][k] = n.mass * (n.variance + g.step*g.step/12) / (unit * unit)
			}
			m.mass = n.mass
			for k := range axes {
				m.sum[k] = n.mass * x[k]
				floats.AddScaled(m.square[k][:], m.sum[k], x[:])
			}
		}
	}
	return all
}

// principalAxes returns the directions in which some nodes spread most, by power
// iteration. Few rounds do: where they do not settle, the directions are as good as each other.
func (g *Graph) principalAxes(members []int32, centred []float64) (directions [][]float64) {
	const rounds, flat = 8, 1e-10
	rng := rand.New(rand.NewPCG(1, 1))
	for range min(axes, g.dim) {
		v := make([]float64, g.dim)
		for k := range v {
			v[k] = rng.NormFloat64()
		}
		for range rounds {
			next, mass := make([]float64, g.dim), 0.0
			for at, i := range members {
				x := centred[at*g.dim:][:g.dim]
				floats.AddScaled(next, g.nodes[i].mass*floats.Dot(x, v), x)
				mass += g.nodes[i].mass
			}
			for _, earlier := range directions {
				floats.AddScaled(next, -floats.Dot(next, earlier), earlier)
			}
			length := floats.Norm(next, 2)
			if !(length > flat*mass) {
				return directions
			}
			floats.ScaleTo(v, 1/length, next)
		}
		directions = append(directions, v)
	}
	return directions
}

// saving returns how much better a Gaussian for each cluster describes their rows than one
// for all, in nats a row, after paying for each row's label and each Gaussian's parameters:
//
//	½ log det Σ − Σ_c p_c (½ log det Σ_c − log p_c) − (K − 1) parameters × log n / 2n
//
// This is the integrated completed likelihood of Biernacki, Celeux and Govaert (2000). It
// is taken along the first axis, the first two, and so on, and the most is returned.
func saving(clusters []*surveyed) float64 {
	const prior = 3 // rows' worth of the pooled covariance, which keeps a small cluster's sound
	var all moments
	var pooled matrix
	for _, c := range clusters {
		all.add(&c.moments)
		scatter := c.moments.scatter()
		pooled.add(&scatter, 1)
	}
	n, k := all.mass, float64(len(clusters))
	saved := all.scatter().logDeterminants(n - 1)
	for _, c := range clusters {
		scatter, share := c.moments.scatter(), c.size/n
		scatter.add(&pooled, prior/max(n-k, 1))
		for q, own := range scatter.logDeterminants(c.size - 1 + prior) {
			saved[q] -= share * (own - 2*math.Log(share))
		}
	}
	for q := range saved {
		parameters := float64((q + 2) * (q + 3) / 2)
		saved[q] = (saved[q] - (k-1)*parameters*math.Log(n)/n) / 2
	}
	return floats.Max(saved[:])
}
