package cli

import (
	"io"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/fusestream/fusestream/models"
)

func TestSpecFlags(t *testing.T) {
	for line, want := range map[string]string{
		"--relink false --color":                    `{"color":true,"relink":false}`,
		"--relink=false --color gray":               `{"color":"gray","relink":false}`,
		"--color file.png --norm 1 --beta-norm inf": `{"beta_norm":"inf","color":true,"norm":"1"}`,
		`--columns a,b --columns "c,d" --id 7`:      `{"columns":["a","b","c,d"],"id":"7"}`,
		"--max-age 90 --time-limit 1s -k 5":         `{"k":5,"max_age":90,"time_limit":"1s"}`,
		"--lambda .5 --unset max-age":               `{"lambda":0.5,"max_age":null}`,
	} {
		set := pflag.NewFlagSet("", pflag.ContinueOnError)
		flags := AddSpecFlags(set)
		flags.AddUnset(set)
		if err := set.Parse(joinSwitches(strings.Fields(line))); err != nil {
			t.Fatal(err)
		}
		if got, err := flags.Patch(); err != nil || string(got) != want {
			t.Errorf("%s: got %s, %v; want %s", line, got, err, want)
		}
		if _, err := flags.Spec(); err != nil {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestEveryKeyHasHelp(t *testing.T) {
	for _, key := range specKeys() {
		if key.help == "" {
			t.Errorf("%s has no help tag", key.name)
		}
	}
}

func TestEscape(t *testing.T) {
	for text, want := range map[string]string{
		`Molène "a\b" λ`:   `Molène "a\b" λ`,
		"\x1b[2J\n\t":      `\x1b[2J\n\t`,
		"\u202e\u009b\xff": `\u202e\u009b\xff`,
	} {
		if got := Escape(text); got != want {
			t.Errorf("Escape(%q) = %s", text, got)
		}
	}
}

func TestRedact(t *testing.T) {
	if got := Redact("nats://a:p@ss@one:1,token@two:2, tls://three"); got != "nats://one:1,two:2, tls://three" {
		t.Error(got)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	m := &models.Model{
		Head:     models.Head{Columns: []string{"@x"}},
		Clusters: []models.Cluster{{ID: 1, Size: 3, Center: []float64{-1}}},
	}
	for _, id := range []string{"=1+1", "-7", "a\x1b"} {
		m.Rows = append(m.Rows, models.Row{ID: id, Cluster: 1, X: []float64{-1}})
	}
	var csv, summary strings.Builder
	if err := writeCSV(&csv, m, false); err != nil || csv.String() != "id,cluster,'@x\n'=1+1,1,-1\n-7,1,-1\na\x1b,1,-1\n" {
		t.Errorf("CSV %q, %v", &csv, err)
	}
	if err := writeSummary(&summary, m); err != nil || !strings.Contains(summary.String(), `=1+1, -7, a\x1b`) {
		t.Errorf("summary %q, %v", &summary, err)
	}
}

func TestNarrator(t *testing.T) {
	var n Narrator
	var out strings.Builder
	for _, u := range []*models.Update{
		{Clusters: []models.Cluster{{ID: 1, Size: 2}, {ID: 2, Size: 3}}},
		{
			Clusters: []models.Cluster{{ID: 2, Size: 4}}, RemovedClusters: []int{1}, Removed: []string{"b\a"},
			Events: []models.Event{{Type: "merged", Cluster: 2, From: []int{1}, Size: 4}},
		},
	} {
		if err := n.Tell(&out, io.Discard, u); err != nil {
			t.Fatal(err)
		}
	}
	for _, want := range []string{"5 rows in 2 clusters", "4 rows in 1 cluster;", "Cluster 2 absorbed cluster 1 and has 4 rows.", `Removed b\a.`} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
}
