package describe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

func (s story) change(e models.Event) string {
	_, when := splitReading(e.Row)
	return changeSentence(models.Change{Line: models.Line{Series: e.Series, Column: e.Column}, Kind: e.Kind, Size: e.Change}, when, s.update.Dated)
}

func changeSentence(c models.Change, when string, dated bool) string {
	size, per := scene.ChangeSize(c, dated)
	return fmt.Sprintf("The %s of %s %s by %s%s at %s.", c.Kind, subject(c.Line), roseOrFell(size), scene.Signed(size)[1:], per, when)
}

func subject(l models.Line) string {
	if l.Series == "" {
		return l.Column
	}
	return l.Column + " in " + l.Series
}

func roseOrFell(size float64) string {
	if size < 0 {
		return "fell"
	}
	return "rose"
}

// latestChanges returns at most n, in order of time.
func latestChanges(changes []models.Change, n int) []models.Change {
	sorted := slices.Clone(changes)
	slices.SortStableFunc(sorted, func(a, b models.Change) int { return cmp.Compare(a.Time, b.Time) })
	return sorted[max(len(sorted)-n, 0):]
}

// changesSoFar tells the latest changes of a whole model, to one who starts watching.
func changesSoFar(u *models.Update) (told []Sentence) {
	for _, c := range latestChanges(u.Changes, eventsShown) {
		told = append(told, say(nil, "%s", changeSentence(c, Time(c.Time, u.Dated), u.Dated)))
	}
	return told
}

// listChanges lists the latest. Sizes of different lines and kinds cannot be compared.
func listChanges(t *text.Table, m *models.Model) {
	if len(m.Changes) == 0 {
		t.Paragraph("No change stands out from the noise. To find smaller ones, set --sensitivity above 1.")
		return
	}
	shown := latestChanges(m.Changes, summaryLines)
	t.Row()
	t.Row("TIME", "SERIES", "CHANGE", "BY")
	for _, c := range shown {
		t.Text(Time(c.Time, m.Dated), strings.TrimSpace(c.Series+" "+c.Column), c.Kind)
		size, per := scene.ChangeSize(c, m.Dated)
		t.Row(scene.Signed(size) + per)
	}
	t.More(len(m.Changes)-len(shown), "earlier change")
	t.Paragraph("For more changes or fewer, set --sensitivity above or below 1.")
}
