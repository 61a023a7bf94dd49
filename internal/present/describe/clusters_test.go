package describe

import (
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestUsersTextStaysText(t *testing.T) {
	m := &models.Model{
		Head:     models.Head{Task: models.TaskCluster, Columns: []string{"@x"}},
		Clusters: []models.Cluster{{ID: 1, Size: 3, Center: []float64{-1}}},
	}
	for _, id := range []string{"=1+1", "-7", "a\x1b"} {
		m.Rows = append(m.Rows, models.Row{ID: id, Cluster: 1, X: []float64{-1}})
	}
	if csv := csvOf(t, m); csv != "id,cluster,'@x\n'=1+1,1,-1\n-7,1,-1\na\x1b,1,-1\n" {
		t.Errorf("CSV %q", csv)
	}
	if summary := summaryOf(t, m); !strings.Contains(summary, `=1+1, -7, a\x1b`) {
		t.Errorf("summary %q", summary)
	}
}

func TestSummarySetsOutliersApart(t *testing.T) {
	m := &models.Model{
		Head:     models.Head{Task: models.TaskCluster, Columns: []string{"x"}, Choice: &models.Choice{Rule: "persistence", From: 1, To: 9, MinSize: 2}},
		Clusters: []models.Cluster{{ID: 1, Size: 1, Center: []float64{0}}, {ID: 2, Size: 1, Center: []float64{77}, Outlier: true}},
		Rows:     []models.Row{{ID: "a", Cluster: 1, X: []float64{0}}, {ID: "far", Cluster: 2, X: []float64{77}, Outlier: true}},
	}
	m.Certificate = models.Certificate{Status: models.StatusOptimal, Objective: 2e12, Gap: 1e8}
	out := summaryOf(t, m)
	for phrase, want := range map[string]bool{
		"1 cluster and 1 outlier": true, "stands out most": true, "from 1 to 9": true, "--clusters": true, "clusters: far.": true, "77": false,
		"at most 0.005% above": true,
	} {
		if strings.Contains(out, phrase) != want {
			t.Errorf("%q shown: %v\n%s", phrase, !want, out)
		}
	}
	if out := csvOf(t, m); out != "id,cluster,x,outlier\na,1,0,false\nfar,2,77,true\n" {
		t.Errorf("CSV %q", out)
	}
}
