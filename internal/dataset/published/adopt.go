package published

import (
	"fmt"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/models"
)

func (p *Model) check(u *models.Update) error {
	listed := make(map[int]bool, len(u.Clusters))
	for _, id := range u.RemovedClusters {
		listed[id] = false
	}
	for _, c := range u.Clusters {
		if c.ID < 1 || c.Size < 1 {
			return fmt.Errorf("cluster %d has size %d", c.ID, c.Size)
		}
		listed[c.ID] = true
	}
	for _, r := range u.Rows {
		exists, ok := listed[r.Cluster]
		if !ok {
			_, exists = p.byID[r.Cluster]
		}
		if !exists && (r.Cluster != 0 || len(r.X) == 0) || r.ID == "" {
			return fmt.Errorf("row %q is in cluster %d, which does not exist", r.ID, r.Cluster)
		}
	}
	return nil
}

// Adopt applies an update that was published earlier, and tells the store which rows
// it lists. After an error nothing has changed.
func (p *Model) Adopt(u *models.Update, s *rows.Store) error {
	if u.Version != p.head.Version+1 {
		return fmt.Errorf("the dataset is at version %d", p.head.Version)
	}
	if err := p.check(u); err != nil {
		return err
	}
	if !p.head.HasRows() && u.HasRows() { // u lists every row that is published
		for slot := range s.Slots() {
			s.Withdraw(slot)
		}
	}
	p.head, p.byLabel = u.Head, nil
	p.applyFindings(u)
	for _, c := range u.Clusters {
		at, ok := p.byID[c.ID]
		if !ok {
			at = p.addCluster(c.ID)
		}
		p.clusters[at].Cluster = c
	}
	for _, id := range u.Removed {
		if slot, ok := s.Find(id); ok {
			p.setRow(slot, none, nil)
			s.Withdraw(slot)
		}
	}
	for _, r := range u.Rows {
		slot, at := s.Publish(r.ID), p.byID[r.Cluster]
		if r.Cluster == 0 {
			at = unclustered
		} else if identical(r.X, p.clusters[at].Center) {
			r.X = nil
		}
		p.setRow(slot, at, r.X)
		delete(p.lacking, slot)
		if r.Reading != nil && at != unclustered {
			p.lacking[slot] = r.Reading
		} else if r.Reading != nil {
			p.readings[slot] = r.Reading
		}
	}
	for _, id := range u.RemovedClusters {
		if at, ok := p.byID[id]; ok {
			p.removeCluster(at)
		}
	}
	return nil
}
