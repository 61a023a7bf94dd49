package choose

import (
	"math"

	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/warmstart"
)

// slack is how far above the true λ a merge tree may place a merge: the ratio
// between the values of λ that it tries.
const slack = fuse.PathRatio

// A Plateau is a range of λ over which the number of clusters holds.
type Plateau struct {
	From, To float64
	Census   // at its end
}

// Lambda returns the middle, where a change in the data is least likely to tip
// the partition either way.
func (p Plateau) Lambda() float64 {
	if p.From == 0 {
		return p.To / 16 // well before the first merge
	}
	return math.Sqrt(p.From) * math.Sqrt(p.To)
}

// Life is the plateau's length in doublings of λ, which has no units, discounted
// by the rows that it leaves out.
func (p Plateau) Life() float64 {
	if p.From == 0 {
		return 0
	}
	return math.Log2(p.To/p.From*slack) * p.Covered
}

// Plateaus splits the path by its number of clusters. The last plateau, of the
// graph's components, would last for ever: it is ended where one average edge
// would have fused two of them.
func (t Tree) Plateaus(h *warmstart.Hierarchy) []Plateau {
	var all []Plateau
	for k, level := range h.Levels {
		p := Plateau{From: level.Lambda, Census: Count(level.Sizes)}
		if last := len(all) - 1; last >= 0 && all[last].Clusters == p.Clusters && all[last].From > 0 {
			p.From, all = all[last].From, all[:last]
		}
		switch {
		case k+1 < len(h.Levels):
			p.To = max(h.Levels[k+1].Lambda/slack, p.From)
		case len(t) > 0 && h.Weight > 0:
			p.To = max(t.leastFusingFlow()/h.Weight, slack*p.From)
		default:
			p.To = 4 * p.From // its middle is then a safe twice the last merge
		}
		all = append(all, p)
	}
	return all
}

// Longest returns the plateau that lasts longest among those that want accepts.
func Longest(all []Plateau, want func(Census) bool) (best Plateau, found bool) {
	for _, p := range all {
		if want(p.Census) && (!found || p.Life() >= best.Life()) {
			best, found = p, true
		}
	}
	return best, found
}

// For returns the plateau to start from in search of k clusters: the longest that
// has k, or else the last with more, or else the first.
func For(all []Plateau, k int) Plateau {
	if p, found := Longest(all, func(c Census) bool { return c.Clusters == k }); found {
		return p
	}
	for i := len(all) - 1; i > 0; i-- {
		if all[i].Clusters > k {
			return Plateau{From: all[i].To, To: all[i].To * slack, Census: all[i].Census}
		}
	}
	return all[0]
}

// A Bracket closes in on a λ by exact solves.
type Bracket struct {
	// Fine is the largest λ known to give too many clusters, and Coarse the
	// smallest known to give too few. Each is 0 until there is one.
	Fine, Coarse float64
	stride       float64
}

// Next takes the verdict on lambda and returns the λ to try next, or false if the
// two ends are too close to tell apart.
func (b *Bracket) Next(lambda float64, tooMany bool) (float64, bool) {
	const (
		firstStride = 1.1   // the merge tree's λ is seldom further off
		lastStride  = 1e6   // squared each time, so eight tries in one direction
		resolution  = 1.003 // the tolerance blurs a merge by about this much
	)
	if tooMany {
		b.Fine = lambda
	} else {
		b.Coarse = lambda
	}
	b.stride = max(b.stride*b.stride, firstStride)
	switch {
	case b.Coarse == 0:
		return lambda * b.stride, lambda > 0 && b.stride < lastStride
	case b.Fine == 0:
		return lambda / b.stride, b.stride < lastStride
	}
	return math.Sqrt(b.Fine) * math.Sqrt(b.Coarse), b.Coarse > resolution*b.Fine
}
