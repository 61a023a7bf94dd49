package choose

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/solver/fuse"
)

// slack is how far above the true λ a merge tree may place a merge: the ratio
// between the values of λ that it tries.
const slack = fuse.PathRatio

// endless is the ratio of the ends of a plateau that has no end.
const endless = 1024

// A Plateau is a range of λ over which the number of clusters holds.
type Plateau struct {
	From, To float64
	Census       // at its end
	last     int // the level there
}

// Lambda returns the middle, where a change in the data is least likely to tip
// the partition either way.
func (p Plateau) Lambda() float64 {
	if p.From == 0 {
		return p.To / 16 // well before the first merge
	}
	// Further on, the rows in a cluster's tails gain no safety, and outliers are drawn in.
	return min(math.Sqrt(p.From)*math.Sqrt(p.To), math.Sqrt(endless)*p.From)
}

// Near returns held if that is close to the plateau's own λ, and else that λ.
func (p Plateau) Near(held float64) float64 {
	if lambda := p.Lambda(); held <= max(p.From, lambda/2) || held >= min(p.To, 2*lambda) {
		return lambda
	}
	return held
}

// width returns the plateau's length in doublings of λ.
func (p Plateau) width() float64 {
	if p.From == 0 {
		return 0
	}
	return math.Log2(p.To / p.From)
}

// around returns the plateau that a level lies in.
func around(all []Plateau, level int) Plateau {
	return all[slices.IndexFunc(all, func(p Plateau) bool { return p.last >= level })]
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
// graph's components, would last for ever. Given their tree, it is ended where
// one average edge would have fused two of them.
func (p *Path) Plateaus(t Tree) []Plateau { return p.plateaus(t, p.census) }

func (p *Path) plateaus(t Tree, census []Census) []Plateau {
	var all []Plateau
	for k, level := range p.Levels {
		q := Plateau{From: level.Lambda, Census: census[k], last: k}
		if last := len(all) - 1; last >= 0 && all[last].Clusters == q.Clusters && all[last].From > 0 {
			q.From, all = all[last].From, all[:last]
		}
		all = append(all, q)
	}
	for k := range all {
		q := &all[k]
		// Coarsening took some merges out of the path.
		from := max(q.From, p.wholeAt(q.last, q.MinSize))
		switch {
		case q.last+1 < len(p.Levels):
			q.To = max(p.Levels[q.last+1].Lambda/slack, q.From)
		case len(t) > 0 && p.Weight > 0:
			q.To = max(t.leastFusingFlow()/p.Weight, slack*from)
		default:
			q.To = endless * from
		}
		q.From = min(from, q.To)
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
