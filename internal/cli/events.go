package cli

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/internal/present/tally"
	"github.com/fusestream/fusestream/models"
)

// A story tells the events of one update.
type story struct {
	update  *models.Update
	before  *tally.Tally
	flagged map[int]bool // by id, for the clusters that the update lists
}

// was and is report whether an id is that of outliers, before and after the update.
func (s story) was(id int) bool {
	outlier, _ := s.before.Outlier(id)
	return outlier
}

func (s story) is(id int) bool {
	if outlier, listed := s.flagged[id]; listed {
		return outlier
	}
	return s.was(id)
}

func (s story) sentence(e models.Event) string {
	switch rows := Count(e.Size, "row"); e.Type {
	case "born":
		if s.is(e.Cluster) {
			return fmt.Sprintf("%s appeared.", Count(e.Size, "outlier"))
		}
		return fmt.Sprintf("Cluster %d was born with %s.", e.Cluster, rows)
	case "merged":
		if s.is(e.Cluster) {
			return fmt.Sprintf("%s now lie together.", Count(e.Size, "outlier"))
		}
		return fmt.Sprintf("Cluster %d absorbed %s and has %s.", e.Cluster, s.sources(e), rows)
	case "split":
		if s.is(e.Cluster) {
			return fmt.Sprintf("%s broke away from %s.", Count(e.Size, "outlier"), s.sources(e))
		}
		return fmt.Sprintf("Cluster %d split from %s with %s.", e.Cluster, s.sources(e), rows)
	case "gone":
		if s.was(e.Cluster) {
			return fmt.Sprintf("%s went away.", Count(e.Size, "outlier"))
		}
		return fmt.Sprintf("Cluster %d is gone.", e.Cluster)
	case "moved":
		if s.is(e.Cluster) {
			return fmt.Sprintf("Row %s left %s and is an outlier.", Escape(e.Row), s.sources(e))
		}
		return fmt.Sprintf("Row %s moved from %s to cluster %d.", Escape(e.Row), s.sources(e), e.Cluster)
	case "knot":
		return knotSentence(e, s.update.Order)
	default: // from a newer service
		return fmt.Sprintf("Cluster %d: %s.", e.Cluster, Escape(e.Type))
	}
}

// sources names the clusters in e.From.
func (s story) sources(e models.Event) string {
	var ids []string
	for _, id := range e.From {
		if !s.was(id) {
			ids = append(ids, strconv.Itoa(id))
		}
	}
	if len(ids) == 0 {
		return "a group of outliers"
	}
	text := "cluster "
	if len(ids) > 1 {
		text = "clusters "
	}
	if text += List(ids, eventsShown); len(ids) < len(e.From) {
		text += " with some outliers"
	}
	return text
}

// sentences tells u's events, those of outliers last. A change of flag has no
// event of its own, and is told first.
func sentences(u *models.Update, before *tally.Tally) []string {
	s := story{u, before, make(map[int]bool, len(u.Clusters))}
	var flags, major, minor []string
	for _, c := range u.Clusters {
		s.flagged[c.ID] = c.Outlier
		switch was, existed := before.Outlier(c.ID); {
		case !existed || was == c.Outlier:
		case was:
			flags = append(flags, fmt.Sprintf("Outliers became cluster %d, with %s.", c.ID, Count(c.Size, "row")))
		default:
			flags = append(flags, fmt.Sprintf("Cluster %d now counts as %s.", c.ID, Count(c.Size, "outlier")))
		}
	}
	for _, e := range u.Events {
		if s.is(e.Cluster) {
			minor = append(minor, s.sentence(e))
		} else {
			major = append(major, s.sentence(e))
		}
	}
	return slices.Concat(flags, major, minor)
}
