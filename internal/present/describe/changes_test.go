package describe

import (
	"slices"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestATrendLeadsWithItsChanges(t *testing.T) {
	head := models.Head{Task: models.TaskTrend, Order: new(1), Dated: true, RowCount: 90, Knots: 7, ChangeCount: new(1), Lambda: 2, Choice: &models.Choice{Rule: models.ChoiceBIC}}
	texts := func(told []Sentence) (all []string) {
		for _, s := range told {
			all = append(all, s.Text)
		}
		return all
	}
	var n Narrator
	whole := &models.Update{Head: head}
	whole.Changes = []models.Change{{Line: models.Line{Column: "temp"}, Time: 60, Kind: models.ChangeLevel, Size: -4.25}}
	r := n.Tell(whole)
	if r.Counts.Contents() != "90 readings with 1 change and 7 knots" || r.Sentences[len(r.Sentences)-1].Text != "The level of temp fell by 4.25 at 1970-01-01T00:01:00Z." {
		t.Errorf("%q, then %q", r.Counts.Contents(), texts(r.Sentences))
	}

	if told := (&Narrator{All: true}).Tell(whole).Sentences; len(told) != 1 {
		t.Errorf("beside the stored events, told %q", texts(told))
	}

	head.Lambda = 3
	u := &models.Update{Head: head, Events: []models.Event{
		{Type: models.EventChange, Row: "p\n@noon", Series: "p\n", Column: "temp", Kind: models.ChangeSlope, Change: 0.5 / 3600},
		{Type: models.EventKnot, Row: "p@noon", Column: "temp", Change: 1},
	}}
	want := []string{`The slope of temp in p\n rose by 0.5 an hour at noon.`}
	if got, stored := texts(n.Tell(u).Sentences), texts(new(Chronicle).Tell(u)); !slices.Equal(got, want) || !slices.Equal(stored, want) {
		t.Errorf("told %q and stored %q, want %q", got, stored, want)
	}
	u.Choice = nil
	if got := texts(n.Tell(u).Sentences); !slices.Equal(got, append(want, "Knot: The slope of temp in p rose by 1 at noon.")) {
		t.Errorf("with lambda set, told %q", got)
	}
}
