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
	return Sentence{text.Escape(fmt.Sprintf(format, args...)), e}
}

// sentences says how each type of event is told. Users' text in the result is escaped later.
type sentences map[string]func(story, models.Event) string

// A story is an update, with what its sentences need to know of the model before.
type story struct {
	update   *models.Update
	before   map[int]models.Cluster // by id
	outliers map[int]bool           // by id, for the clusters that the update lists
}

func (s story) wasOutlier(id int) bool { return s.before[id].Outlier }

func (s story) isOutlier(id int) bool {
	if outlier, listed := s.outliers[id]; listed {
		return outlier
	}
	return s.wasOutlier(id)
}

// tell puts u's events in words, those of outliers last.
func tell(k kind, u *models.Update, before map[int]models.Cluster) []Sentence {
	s := story{u, before, make(map[int]bool, len(u.Clusters))}
	for _, c := range u.Clusters {
		s.outliers[c.ID] = c.Outlier
	}
	table := maps.Clone(clusterSentences)
	maps.Copy(table, k.events())
	var major, minor []Sentence
	for _, e := range u.Events {
		sentence, known := table[e.Type]
		if !known {
			sentence = story.unknown
		}
		if told := say(&e, "%s", sentence(s, e)); s.isOutlier(e.Cluster) {
			minor = append(minor, told)
		} else {
			major = append(major, told)
		}
	}
	return slices.Concat(s.flagChanges(), major, minor)
}

// unknown tells an event from a newer service.
func (story) unknown(e models.Event) string { return fmt.Sprintf("Cluster %d: %s.", e.Cluster, e.Type) }
