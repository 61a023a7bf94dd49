package published

import (
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/numeric/exact"
	"github.com/fusestream/fusestream/models"
)

// summedSize is the size from which a cluster keeps the sums of its rows. A smaller one
// is added up afresh, which is as quick, and saves memory where clusters are many.
const summedSize = 16

// sums holds the total of each feature of the larger clusters, by place. The totals
// are exact, so a mean is the same whether they were kept or added up afresh.
type sums map[int32][]exact.Sum

// add adds a row to a cluster's totals, if it keeps any, or with sign −1 takes it away.
func (t sums) add(at int32, row []float64, sign float64) {
	totals := t[at]
	for c := range totals {
		totals[c].Add(sign * row[c])
	}
}

// averaged says that a solution's clusters get the means of their rows. Frames on a
// stream go without, since an update of theirs lists thousands of clusters.
func averaged(sol *engine.Solution) bool {
	streamed := sol.Head.Version > 0
	return sol.Head.Task == models.TaskCluster && sol.Describe == nil && (sol.Head.Frame == nil || !streamed)
}

// moveSums takes the rows of a matching out of their old clusters' totals, with the values
// that they had, and adds them to the new ones'. It reads the model as it was before.
func (p *Model) moveSums(m *matching, s *rows.Table) {
	if m.whole {
		clear(p.sums)
		return
	}
	for _, slot := range m.left {
		p.sums.add(p.clusterOf(slot), s.SolvedRow(slot), -1)
	}
	for _, r := range m.rows {
		p.sums.add(p.clusterOf(r.slot), s.SolvedRow(r.slot), -1)
		p.sums.add(m.groups[r.group].at, s.Row(r.slot), +1)
	}
}

// describeClusters gives the clusters of a matching their means, once they have their
// rows. It lists in u those that this changes, and those that u lists already.
func (p *Model) describeClusters(m *matching, sol *engine.Solution, s *rows.Table, u *models.Update) {
	listed := make([]int32, len(u.Clusters)) // their places, in the order of m.groups
	for i, c := range u.Clusters {
		listed[i] = p.byID[c.ID]
	}
	u.Clusters = u.Clusters[:0]
	scratch := make([]exact.Sum, s.Dim())
	var next models.Cluster
	for _, g := range m.groups {
		c := &p.clusters[g.at].Cluster
		next = *c
		next.Mean, next.Apart = nil, nil
		if averaged(sol) {
			next.Mean = p.mean(g.at, s, scratch)
		} else if sol.Describe != nil {
			sol.Describe(g.label, &next)
		}
		changed := !identical(next.Mean, c.Mean) || !slices.Equal(next.Apart, c.Apart)
		if changed {
			c.Mean, c.Apart = next.Mean, next.Apart
		}
		if len(listed) > 0 && listed[0] == g.at {
			listed, changed = listed[1:], true
		}
		if changed {
			u.Clusters = append(u.Clusters, *c)
		}
	}
}

func (p *Model) mean(at int32, s *rows.Table, scratch []exact.Sum) []float64 {
	size := p.clusters[at].Size
	totals, kept := p.sums[at]
	if !kept {
		totals = scratch
		if size >= summedSize {
			totals = make([]exact.Sum, s.Dim())
			p.sums[at] = totals
		}
		for c := range totals {
			totals[c].Reset()
		}
		for slot := range p.members.slots(at) {
			for c, value := range s.Row(slot)[:len(totals)] {
				totals[c].Add(value)
			}
		}
	}
	mean := make([]float64, len(totals))
	for c := range totals {
		mean[c] = totals[c].Mean(size)
	}
	return mean
}

// described says that some cluster has more than its centre, for a checkpoint to hold.
func (p *Model) described() bool {
	return slices.ContainsFunc(p.clusters, func(c cluster) bool { return c.Mean != nil || c.Apart != nil })
}

func (p *Model) encodeMeans(e *codec.Encoder) {
	lengths := make([]int32, len(p.clusters))
	var means []float64
	apart := map[int][]models.Difference{}
	for at, c := range p.clusters {
		lengths[at], means = int32(len(c.Mean)), append(means, c.Mean...)
		if c.Apart != nil {
			apart[at] = c.Apart
		}
	}
	e.Int32s(lengths)
	e.Floats(means)
	e.JSON(apart)
}

func (p *Model) decodeMeans(d *codec.Decoder) {
	lengths, means := d.Int32s(), d.Floats()
	var apart map[int][]models.Difference
	d.JSON(&apart)
	if !d.Require(len(lengths) == len(p.clusters), "the means do not fit the clusters") {
		return
	}
	for at, n := range lengths {
		p.clusters[at].Apart = apart[at]
		if n != 0 && d.Require(n > 0 && int(n) <= len(means), "the means are cut short") {
			p.clusters[at].Mean, means = means[:n:n], means[n:]
		}
	}
}
