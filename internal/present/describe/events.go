package describe

import (
	"fmt"
	"maps"
	"slices"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// A Sentence is one thing that an update did.
type Sentence struct {
	Text  string        `json:"text"`            // safe for a terminal
	Event *models.Event `json:"event,omitempty"` // nil for news that has none, such as a new λ
}

func say(e *models.Event, format string, args ...any) Sentence {
	return Sentence{Text: text.Escape(fmt.Sprintf(format, args...)), Event: e}
}

// sentences says how each type of event is told. Users' text in the result is escaped later.
// An empty result leaves the event untold.
type sentences map[string]func(story, models.Event) string

// A story is an update, with what its sentences need to know of the model before.
type story struct {
	update     *models.Update
	wasOutlier func(id int) bool
	outliers   map[int]bool // by id, for the clusters that the update lists
}

func newStory(u *models.Update, wasOutlier func(id int) bool) story {
	s := story{u, wasOutlier, make(map[int]bool, len(u.Clusters))}
	for _, c := range u.Clusters {
		s.outliers[c.ID] = c.Outlier
	}
	return s
}

func (s story) isOutlier(id int) bool {
	if outlier, listed := s.outliers[id]; listed {
		return outlier
	}
	return s.wasOutlier(id)
}

// tellEvents puts each event in words, in order.
func (s story) tellEvents(k kind) []Sentence {
	table := maps.Clone(clusterSentences)
	maps.Copy(table, k.events())
	told := make([]Sentence, 0, len(s.update.Events))
	for _, e := range s.update.Events {
		sentence, known := table[e.Type]
		if !known {
			sentence = story.unknown
		}
		if words := sentence(s, e); words != "" {
			told = append(told, say(&e, "%s", words))
		}
	}
	return told
}

// tell puts u's news in words. That of outliers comes last, except in a fleet, where a
// sensor on its own is what its owner looks for.
func tell(k kind, u *models.Update, before map[int]models.Cluster) []Sentence {
	s := newStory(u, func(id int) bool { return before[id].Outlier })
	if IsFleet(&u.Head) {
		return s.tellEvents(k)
	}
	var major, minor []Sentence
	for _, told := range s.tellEvents(k) {
		if s.isOutlier(told.Event.Cluster) {
			minor = append(minor, told)
		} else {
			major = append(major, told)
		}
	}
	return slices.Concat(s.flagChanges(before), major, minor)
}

// unknown tells an event from a newer service.
func (story) unknown(e models.Event) string {
	switch {
	case e.Row != "":
		return fmt.Sprintf("Row %s: %s.", e.Row, e.Type)
	case e.Cluster != 0:
		return fmt.Sprintf("Cluster %d: %s.", e.Cluster, e.Type)
	default:
		return fmt.Sprintf("An event of type %s.", e.Type)
	}
}
