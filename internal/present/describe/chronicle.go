package describe

import "github.com/fusestream/fusestream/models"

// A Chronicle puts every event of a dataset in words, for its stored history. Unlike a
// Narrator it leaves none out, and all that it remembers can be saved as JSON.
type Chronicle struct {
	Outliers map[int]bool `json:"outliers,omitempty"` // by cluster id
}

// Tell takes in the next update, and returns a sentence for each of its events, in order.
func (c *Chronicle) Tell(u *models.Update) (told []Sentence) {
	if len(u.Events) > 0 {
		counts := headCounts(&u.Head)
		counts.inTime = u.Task == models.TaskTrend && (len(u.Rows) == 0 || inTime(u.Rows))
		told = newStory(u, func(id int) bool { return c.Outliers[id] }).tellEvents(counts.kind())
	}
	if c.Outliers == nil {
		c.Outliers = map[int]bool{}
	}
	for _, id := range u.RemovedClusters {
		delete(c.Outliers, id)
	}
	for _, cluster := range u.Clusters {
		if cluster.Outlier {
			c.Outliers[cluster.ID] = true
		} else {
			delete(c.Outliers, cluster.ID)
		}
	}
	return told
}
