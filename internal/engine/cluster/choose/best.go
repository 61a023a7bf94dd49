package choose

import (
	"math"
	"slices"
)

// plain is the evidence, in doublings of λ, from which a cluster is beyond doubt. No
// more is counted, so that fifty plain groups beat the three far heaps that they lie in.
const plain = 7

// Best returns the plateau whose clusters stand out most. If none do, that is the last: a
// cluster for each component. held is the λ in force, or 0. Its partition is kept in a
// close case, so that noise does not swing a stream between two answers.
func (p *Path) Best(held float64) Plateau {
	const loyalty = 1.25 // above what fresh noise does to a score
	incumbent := none
	if held > 0 {
		incumbent = p.levelAt(held)
	}
	surveys := p.surveys()
	divided := p.divided(surveys, incumbent)
	best, most, certain := len(p.Levels)-1, 0.0, false
	var heldScore float64
	all := p.Plateaus(nil)
	for _, s := range surveys {
		score, allPlain := p.score(s, divided, around(all, s.level).width())
		if score > 0 && score >= most {
			best, most, certain = s.level, score, allPlain
		}
		if s.level == incumbent {
			heldScore = score
		}
	}
	switch {
	case most == 0 && p.fewValues():
		best = 0
	case !certain && loyalty*heldScore > most:
		best = incumbent
	}
	return around(all, best)
}

// score says how much a level's clusters tell, and how surely. With p_c a cluster's share
// of the clustered rows,
//
//	score = covered⁴ × Σ_c p_c √(−log p_c) × min(evidence_c, plain)²
//
// A cluster's evidence is that of its weakest border:
//
//	(log₂(λ at which it merges there / λ at which it formed) + valley / 2 + width) × m / (m + 20)
//
// The width is that of the whole partition's plateau, in doublings: chance gives some
// clusters a long life, but not all at once. The last factor is for clumps of a neighbourhood or two, which often last by chance.
// In a coarsened graph its 20 counts nodes, not rows.
func (p *Path) score(s survey, divided []bool, width float64) (score float64, allPlain bool) {
	// A deeper valley counts no more: among many rows, the chord of a mere bend has one.
	const sureValley = 5
	clump := max(20, 20*p.graph.grain)
	evidence := slices.Repeat([]float64{plain}, len(s.clusters))
	for _, b := range s.borders {
		for _, k := range [2]int{b.a, b.b} {
			c, e := &s.clusters[k], min(max(b.valley, 0), sureValley)/2+width
			if c.born > 0 {
				e += max(math.Log2(b.meet/c.born), 0)
			}
			evidence[k] = min(evidence[k], e*c.size/(c.size+clump))
		}
	}
	var rows float64
	parts := map[int32]int{}
	for _, c := range s.clusters {
		rows += c.size
		parts[c.component]++
	}
	for k, c := range s.clusters {
		switch {
		case parts[c.component] == 1:
		case !divided[c.component]:
			evidence[k] = 0
		case !c.bordered: // only strays lie around it
			evidence[k] *= c.size / (c.size + clump)
		}
		score += c.size / rows * math.Sqrt(math.Log(rows/c.size)) * evidence[k] * evidence[k]
	}
	return score * math.Pow(p.census[s.level].Covered, 4), slices.Min(evidence) == plain
}

// divided tells of each component whether it is more than one cloud of rows. Every cloud
// has parts that last a while, so this takes other evidence: a valley between two large
// parts, or parts that describe the rows better than the whole does.
func (p *Path) divided(surveys []survey, incumbent int) []bool {
	const (
		deep   = 4   // standard errors: the path offers many cuts, and favours those with few rows
		large  = 8   // a large part has one in so many of the component's rows
		worthy = 0.1 // nats a row: about what two Gaussians save at four deviations apart
		doubt  = 1.5 // times as much is asked of a component that is one cluster so far
	)
	top := len(p.Levels) - 1
	sizes := p.Levels[top].Sizes
	divided, bar := make([]bool, len(sizes)), slices.Repeat([]float64{1}, len(sizes))
	if incumbent != none {
		for c, size := range p.Levels[incumbent].Sizes {
			if component := p.ancestor(int32(c), incumbent, top); sizes[component]-size < p.census[incumbent].MinSize {
				bar[component] = doubt
			}
		}
	}
	for _, s := range surveys {
		for _, b := range s.borders {
			x, y := &s.clusters[b.a], &s.clusters[b.b]
			if b.valley > deep*bar[x.component] && large*min(x.size, y.size) >= float64(sizes[x.component]) {
				divided[x.component] = true
			}
		}
		parts, covered := map[int32][]*surveyed{}, map[int32]float64{}
		for k, c := range s.clusters {
			if !divided[c.component] {
				parts[c.component] = append(parts[c.component], &s.clusters[k])
				covered[c.component] += c.size
			}
		}
		for component, clusters := range parts {
			divided[component] = len(clusters) > 1 && covered[component] >= mostRows*float64(sizes[component]) &&
				saving(clusters) > worthy*bar[component]
		}
	}
	return divided
}

// fewValues says that the rows repeat a handful of values, which are then the clusters.
// One group that was rounded coarsely does so too, but thins out on both sides.
func (p *Path) fewValues() bool {
	const handful, thinner = 10, 2
	g := p.graph
	if len(g.nodes) > handful || !p.census[0].Grouped() {
		return false
	}
	tails := map[int32]bool{}
	for _, e := range g.edges {
		light, heavy := e.From, e.To
		if g.nodes[light].mass > g.nodes[heavy].mass {
			light, heavy = heavy, light
		}
		if g.distance(light, heavy) < 1.5*g.step && thinner*g.nodes[light].mass <= g.nodes[heavy].mass {
			tails[light] = true
		}
	}
	return len(tails) < 2
}
