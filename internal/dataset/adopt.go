package dataset

import (
	"fmt"

	"github.com/fusestream/fusestream/models"
)

// Adopt takes on an update that was committed after this dataset's checkpoint:
// its rows, cluster ids, version and chosen values. The input is replayed with
// Ingest, before or after. The next Solve is published as a change from the
// adopted model. An update that the dataset already has is passed over.
func (d *Dataset) Adopt(u *models.Update) error {
	v := d.view
	switch {
	case u.Version <= v.head.Version:
		return nil
	case u.Version != v.head.Version+1:
		return fmt.Errorf("adopt version %d: the dataset is at version %d", u.Version, v.head.Version)
	}
	if err := v.check(u); err != nil {
		return fmt.Errorf("adopt version %d: %w", u.Version, err)
	}
	v.adopt(u, d.rows)
	d.adopted = true
	if d.owed != ReasonSpec || (u.Trigger != nil && u.Trigger.Reason == ReasonSpec) {
		d.owed = ""
	}
	d.counts.Solves++
	return nil
}

func (v *view) check(u *models.Update) error {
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
			_, exists = v.byID[r.Cluster]
		}
		if !exists && (r.Cluster != 0 || len(r.X) == 0) || r.ID == "" {
			return fmt.Errorf("row %q is in cluster %d, which does not exist", r.ID, r.Cluster)
		}
	}
	return nil
}

func (v *view) adopt(u *models.Update, s *store) {
	if !v.head.Task.HasRows() && u.Task.HasRows() { // u lists every row that is published
		for slot, st := range s.states {
			s.refresh(int32(slot), st&^published)
		}
	}
	v.head, v.byLabel = u.Head, nil
	for _, c := range u.Clusters {
		at, ok := v.byID[c.ID]
		if !ok {
			at = v.addCluster(c.ID)
		}
		v.clusters[at].Cluster = c
	}
	for _, id := range u.Removed {
		if slot, ok := s.index[id]; ok {
			v.setRow(slot, none, nil)
			s.refresh(slot, s.states[slot]&^published)
		}
	}
	for _, r := range u.Rows {
		slot, at := s.slot(r.ID), v.byID[r.Cluster]
		if r.Cluster == 0 {
			at = loose
		} else if identical(r.X, v.clusters[at].Center) {
			r.X = nil
		}
		if v.setRow(slot, at, r.X); r.Reading != nil {
			v.readings[slot] = r.Reading
		}
		s.refresh(slot, s.states[slot]|published)
	}
	for _, id := range u.RemovedClusters {
		if at, ok := v.byID[id]; ok {
			v.removeCluster(at)
		}
	}
}
