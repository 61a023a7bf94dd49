package describe

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestNarrator(t *testing.T) {
	var n Narrator
	var out strings.Builder
	for _, u := range []*models.Update{
		{Clusters: []models.Cluster{{ID: 1, Size: 2}, {ID: 2, Size: 3}}},
		{
			Clusters: []models.Cluster{{ID: 2, Size: 4}}, RemovedClusters: []int{1}, Removed: []string{"b\a"},
			Events: []models.Event{{Type: models.EventMerged, Cluster: 2, From: []int{1}, Size: 4}},
		},
	} {
		u.Task = models.TaskCluster
		r := n.Tell(u)
		fmt.Fprintln(&out, r.Headline, r.Sentences)
	}
	for _, want := range []string{"5 rows in 2 clusters", "4 rows in 1 cluster;", "Cluster 2 absorbed cluster 1 and has 4 rows.", `Removed b\a.`} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
}

func TestNarratorTellsOfOutliers(t *testing.T) {
	var n Narrator
	for _, step := range [][2]string{
		{`"clusters":[{"id":1,"size":30}],"choice":{"rule":"clusters"}`, "λ = 0 was chosen to give the number of clusters asked for."},
		{`"clusters":[{"id":2,"size":1,"outlier":true}],"events":[{"type":"born","cluster":2,"size":1}]`, "1 outlier appeared."},
		{`"events":[{"type":"moved","cluster":2,"from":[1],"row":"a"}]`, "Row a left cluster 1 and is an outlier."},
		{`"clusters":[{"id":2,"size":9}]`, "Outliers became cluster 2, with 9 rows."},
		{`"clusters":[{"id":2,"size":2,"outlier":true}]`, "Cluster 2 now counts as 2 outliers."},
		{`"clusters":[{"id":3,"size":1,"outlier":true}],"events":[{"type":"split","cluster":3,"from":[1],"size":1}]`, "1 outlier broke away from cluster 1."},
		{`"removed_clusters":[3],"events":[{"type":"gone","cluster":3,"size":1}]`, "1 outlier went away."},
		{`"removed_clusters":[2],"events":[{"type":"merged","cluster":1,"from":[2],"size":32}]`, "Cluster 1 absorbed a group of outliers and has 32 rows."},
	} {
		var u models.Update
		if err := json.Unmarshal([]byte("{"+step[0]+"}"), &u); err != nil {
			t.Fatal(err)
		}
		if told := n.Tell(&u).Sentences; len(told) != 1 || told[0].Text != step[1] {
			t.Errorf("want only %q, got %v", step[1], told)
		}
	}
}

func TestSentencesCarryTheirEvents(t *testing.T) {
	var n Narrator
	head := models.Head{Task: models.TaskTrend, Order: new(1), Notes: []string{"standing"}}
	if r := n.Tell(&models.Update{Head: head}); len(r.Notes) != 1 {
		t.Errorf("notes %q", r.Notes)
	}
	u := &models.Update{Head: head, Rows: []models.Row{{ID: "s@3", Reading: &models.Reading{}}}, Removed: []string{"s@1"}}
	for range eventsShown + 2 {
		u.Events = append(u.Events, models.Event{Type: models.EventKnot, Row: "s\n@3", Column: "y", Change: -2})
	}
	r := n.Tell(u)
	if len(r.Notes) != 0 || len(r.Sentences) != eventsShown+1 {
		t.Fatalf("%+v", r)
	}
	if s := r.Sentences[0]; s.Text != `The slope of y in s\n fell by 2 at 3.` || s.Event.Row != "s\n@3" {
		t.Errorf("%+v", s)
	}
	if s := r.Sentences[eventsShown]; s != (Sentence{Text: "And 2 more events."}) {
		t.Errorf("%+v", s)
	}
}
