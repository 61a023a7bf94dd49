package describe

import (
	"fmt"
	"strconv"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

var clusterSentences = sentences{
	models.EventBorn:   story.born,
	models.EventMerged: story.merged,
	models.EventSplit:  story.split,
	models.EventGone:   story.gone,
	models.EventMoved:  story.moved,
}

func (s story) born(e models.Event) string {
	if s.isOutlier(e.Cluster) {
		return text.Count(e.Size, "outlier") + " appeared."
	}
	return fmt.Sprintf("Cluster %d was born with %s.", e.Cluster, text.Count(e.Size, "row"))
}

func (s story) merged(e models.Event) string {
	if s.isOutlier(e.Cluster) {
		return text.Count(e.Size, "outlier") + " now lie together."
	}
	return fmt.Sprintf("Cluster %d absorbed %s and has %s.", e.Cluster, s.sources(e), text.Count(e.Size, "row"))
}

func (s story) split(e models.Event) string {
	if s.isOutlier(e.Cluster) {
		return fmt.Sprintf("%s broke away from %s.", text.Count(e.Size, "outlier"), s.sources(e))
	}
	return fmt.Sprintf("Cluster %d split from %s with %s.", e.Cluster, s.sources(e), text.Count(e.Size, "row"))
}

func (s story) gone(e models.Event) string {
	if s.wasOutlier(e.Cluster) {
		return text.Count(e.Size, "outlier") + " went away."
	}
	return fmt.Sprintf("Cluster %d is gone.", e.Cluster)
}

func (s story) moved(e models.Event) string {
	if s.isOutlier(e.Cluster) {
		return fmt.Sprintf("Row %s left %s and is an outlier.", e.Row, s.sources(e))
	}
	return fmt.Sprintf("Row %s moved from %s to cluster %d.", e.Row, s.sources(e), e.Cluster)
}

// sources names the clusters in e.From.
func (s story) sources(e models.Event) string {
	var ids []string
	for _, id := range e.From {
		if !s.wasOutlier(id) {
			ids = append(ids, strconv.Itoa(id))
		}
	}
	if len(ids) == 0 {
		return "a group of outliers"
	}
	names := "cluster "
	if len(ids) > 1 {
		names = "clusters "
	}
	names += text.List(ids, eventsShown)
	if len(ids) < len(e.From) {
		names += " with some outliers"
	}
	return names
}

// flagChanges tells of clusters that became outliers, or the reverse, which has no event.
func (s story) flagChanges() (told []Sentence) {
	for _, c := range s.update.Clusters {
		switch was, existed := s.before[c.ID]; {
		case !existed || was.Outlier == c.Outlier:
		case was.Outlier:
			told = append(told, say(nil, "Outliers became cluster %d, with %s.", c.ID, text.Count(c.Size, "row")))
		default:
			told = append(told, say(nil, "Cluster %d now counts as %s.", c.ID, text.Count(c.Size, "outlier")))
		}
	}
	return told
}
