package describe

import (
	"fmt"
	"strconv"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

var clusterSentences = sentences{
	models.EventBorn:   naming(story.born),
	models.EventMerged: naming(story.merged),
	models.EventSplit:  naming(story.split),
	models.EventGone:   naming(story.gone),
	models.EventMoved:  story.moved,
	models.EventSilent: story.silent,
	models.EventBack:   story.back,
}

// naming follows a sentence with the rows that its event lists, unless they are blocks of a frame.
func naming(sentence func(story, models.Event) string) func(story, models.Event) string {
	return func(s story, e models.Event) string {
		switch {
		case len(e.Rows) == 0 || s.update.Frame != nil:
			return sentence(s, e)
		case e.Type != models.EventMerged:
			return fmt.Sprintf("%s That is %s.", sentence(s, e), enumerate(e.Rows, e.Size))
		case len(e.Rows) < models.MaxEventRows:
			return fmt.Sprintf("%s It took in %s.", sentence(s, e), enumerate(e.Rows, len(e.Rows)))
		default: // Size counts the rows that it had already, too
			return sentence(s, e)
		}
	}
}

func (s story) silent(e models.Event) string {
	return fmt.Sprintf("Row %s has fallen silent, and left the model%s.", e.Row, s.at(e))
}

func (s story) back(e models.Event) string {
	if e.Cluster == 0 || s.isOutlier(e.Cluster) {
		return fmt.Sprintf("Row %s reports again%s.", e.Row, s.at(e))
	}
	return fmt.Sprintf("Row %s reports again, and joined cluster %d%s.", e.Row, e.Cluster, s.at(e))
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
func (s story) flagChanges(before map[int]models.Cluster) (told []Sentence) {
	for _, c := range s.update.Clusters {
		switch was, existed := before[c.ID]; {
		case !existed || was.Outlier == c.Outlier:
		case was.Outlier:
			told = append(told, say(nil, "Outliers became cluster %d, with %s.", c.ID, text.Count(c.Size, "row")))
		default:
			told = append(told, say(nil, "Cluster %d now counts as %s.", c.ID, text.Count(c.Size, "outlier")))
		}
	}
	return told
}
