package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

var norms = []models.Norm{models.Norm1, models.Norm2, models.NormInf}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for k := range x {
		x[k] = rng.NormFloat64()
	}
	return x
}

// matchings returns a sweep over random perfect matchings of the nodes.
func matchings(nodes, count, stride int, ball models.Norm, gains bool) *Sweep {
	rng := rand.New(rand.NewPCG(1, 2))
	s := &Sweep{Y: normals(rng, nodes*stride), Step: 0.3, Lambda: 0.7, Stride: stride, Ball: ball}
	for range count {
		for _, i := range rng.Perm(nodes) {
			s.Ends = append(s.Ends, int32(i))
			if gains {
				s.Gain = append(s.Gain, rng.Float64()/2)
			}
		}
	}
	for range len(s.Ends) / 2 {
		s.Weight = append(s.Weight, float64(rng.IntN(5))/2)
	}
	s.U = make([]float64, len(s.Weight)*stride)
	return s
}

func TestSweepMatchesItsTwin(t *testing.T) {
	for _, stride := range []int{1, 2, 4, 12} {
		for _, ball := range norms {
			for _, gains := range []bool{false, true} {
				fast, twin := matchings(32, 3, stride, ball, gains), matchings(32, 3, stride, ball, gains)
				twin.Plain = true
				for _, s := range []*Sweep{fast, twin} {
					clear(s.Y[:16*stride]) // a zero step against a zero radius
					s.Forward(4, 40, 47)
					s.Backward(0, 44, 46)
				}
				if !floats.EqualApprox(fast.U, twin.U, 1e-13) || !floats.EqualApprox(fast.Y, twin.Y, 1e-13) {
					t.Errorf("stride %d, ball %s, gains %t: the twins differ", stride, ball, gains)
				}
			}
		}
	}
}

func TestMomentumMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := range 40 {
		x, prev := normals(rng, n), normals(rng, n)
		x2, prev2 := slices.Clone(x), slices.Clone(prev)
		Extrapolate(x, prev, 0.9, false)
		Extrapolate(x2, prev2, 0.9, true)
		if !floats.EqualApprox(x, x2, 1e-14) || !slices.Equal(prev, prev2) {
			t.Errorf("n %d: the extrapolations differ", n)
		}
	}
}

// p is the projection of x iff it is in the ball and ⟨x − p, p⟩ = radius ‖x − p‖_*.
func TestProjectIsNearest(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 600 {
		ball, x := norms[trial%3], normals(rng, 1+rng.IntN(9))
		radius := []float64{0, 1e-30, 0.5, 3, 100}[trial%5]
		p := slices.Clone(x)
		Project(p, ball, radius)
		if want := min(radius, ball.Of(x)); math.Abs(ball.Of(p)-want) > 1e-14*want {
			t.Fatalf("ball %s: norm %g, want %g", ball, ball.Of(p), want)
		}
		floats.Sub(x, p)
		if slack := radius*ball.Dual().Of(x) - floats.Dot(x, p); slack > 1e-12*radius {
			t.Fatalf("ball %s, radius %g: slack %g", ball, radius, slack)
		}
	}
}

func BenchmarkSweep(b *testing.B) {
	for _, stride := range []int{1, 2, 4, 12} {
		for _, plain := range []bool{false, true} {
			b.Run(fmt.Sprintf("stride=%d/plain=%t", stride, plain), func(b *testing.B) {
				s := matchings(1024, 11, stride, models.Norm2, false)
				s.Plain = plain
				m := len(s.Weight)
				for b.Loop() {
					s.Forward(0, m, m)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*m), "ns/edge")
			})
		}
	}
}

// A flow inside its ball means a fused edge, so a radius that is lost in the rounding
// error of the step must still leave the flow on the surface.
func TestSweepSaturatesATinyDiamond(t *testing.T) {
	for _, radius := range []float64{1e-3, 1e-17, 1e-100} {
		for _, y := range [][]float64{{3, -1, 0.5, 0, 2, 2, 2, 2}, {0.1, -0.1, 0.1, 0.1, 0.1, 0.1, -0.1, 0}} {
			s := &Sweep{
				Y: append(slices.Clone(y), make([]float64, len(y))...), U: make([]float64, len(y)), Ends: []int32{0, 1},
				Weight: []float64{1}, Step: 0.3, Lambda: radius, Stride: len(y), Ball: models.Norm1,
			}
			for range 2 { // the second starts from the columns of the first
				s.Forward(0, 0, 1)
				if length := floats.Norm(s.U, 1); !(math.Abs(length-radius) <= 1e-14*radius) {
					t.Errorf("radius %g: the flow %v", radius, s.U)
				}
			}
		}
	}
}
