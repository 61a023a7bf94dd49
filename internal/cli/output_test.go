package cli

import (
	"encoding/json"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/fusestream/fusestream/models"
)

func TestSummarySetsOutliersApart(t *testing.T) {
	m := &models.Model{
		Head:     models.Head{Task: models.TaskCluster, Columns: []string{"x"}, Choice: &models.Choice{Rule: "persistence", From: 1, To: 9, MinSize: 2}},
		Clusters: []models.Cluster{{ID: 1, Size: 1, Center: []float64{0}}, {ID: 2, Size: 1, Center: []float64{77}, Outlier: true}},
		Rows:     []models.Row{{ID: "a", Cluster: 1, X: []float64{0}}, {ID: "far", Cluster: 2, X: []float64{77}, Outlier: true}},
	}
	m.Certificate = models.Certificate{Status: models.StatusOptimal, Objective: 2e12, Gap: 1e8}
	var out strings.Builder
	if err := writeSummary(&out, m); err != nil {
		t.Fatal(err)
	}
	for phrase, want := range map[string]bool{
		"1 cluster and 1 outlier": true, "lasts longest": true, "from 1 to 9": true, "--clusters": true, "clusters: far.": true, "77": false,
		"at most 0.005% above": true,
	} {
		if strings.Contains(out.String(), phrase) != want {
			t.Errorf("%q shown: %v\n%s", phrase, !want, &out)
		}
	}
	out.Reset()
	if err := writeCSV(&out, m, false); err != nil || out.String() != "id,cluster,x,outlier\na,1,0,false\nfar,2,77,true\n" {
		t.Errorf("CSV %q, %v", &out, err)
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
		var out strings.Builder
		if err := n.Tell(&out, io.Discard, &u); err != nil || !strings.HasSuffix(out.String(), "ms\n    "+step[1]+"\n") {
			t.Errorf("want only %q, got %q, %v", step[1], &out, err)
		}
	}
}

func TestProgressWipesItself(t *testing.T) {
	var out strings.Builder
	start, ticks := time.Now(), make(chan time.Time)
	drawProgress(&out, "Quick", start, ticks)()
	wipe := drawProgress(&out, "Slow", start, ticks)
	ticks <- start.Add(3 * time.Second)
	wipe()
	if want := "\rSlow... 3 s\r           \r"; out.String() != want {
		t.Errorf("got %q", &out)
	}
}

func TestFlagValuesComeFromTheHelp(t *testing.T) {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddSpecFlags(set)
	for name, want := range map[string]string{
		"task": "cluster regress trend lasso", "scale": "none standard", "norm": "2 1 inf", "graph": "knn grid chain edges", "order": "", "lambda": "",
	} {
		if got := strings.Join(flagValues(set.Lookup(name)), " "); got != want {
			t.Errorf("--%s offers %q, want %q", name, got, want)
		}
	}
}

func TestLinkerSetsTheVersion(t *testing.T) {
	version = "v1.2.3"
	defer func() { version = "" }()
	if got := programVersion(); got != "v1.2.3" {
		t.Error(got)
	}
}
