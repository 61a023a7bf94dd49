package fuse

import (
	"testing"

	"github.com/fusestream/fusestream/models"
)

// On the chain 0, 1, 2, … only the ends move. Each has taken in k nodes at λ = k(k − 1)/2.
func TestPathOfASortedChainHasTheTrueHeights(t *testing.T) {
	const nodes = 9000
	p := &Problem{Stride: 1, Norm: models.Norm2}
	for i := range int32(nodes) {
		p.A = append(p.A, float64(i))
		if i > 0 {
			p.AddEdge(i-1, i, 1, nil)
		}
	}
	p.Arrange(nil)
	var last float64
	newRun(t.Context(), models.MethodAuto, models.SieveAuto).TracePath(p, func(lambda float64, merged Partition) {
		k := float64(nodes-merged.Parts)/2 + 1
		if below, above := k*(k-1)/2, k*(k+1)/2; merged.Parts > 2 && (lambda < 0.8*below || lambda > 1.2*above) {
			t.Errorf("%d parts at λ = %g, want λ from %g to %g", merged.Parts, lambda, below, above)
		}
		last = lambda
	})
	if fusing := nodes * nodes / 8.0; last < fusing*0.99 || last > fusing*PathRatio*PathRatio {
		t.Errorf("the last merge is at %g, want %g", last, fusing)
	}
}
