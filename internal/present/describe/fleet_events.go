package describe

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// differencesTold is how many fit in a sentence. The most telling come first.
const differencesTold = 2

func (fleet) events() sentences {
	return sentences{
		models.EventBorn:   story.groupFormed,
		models.EventSplit:  story.groupSplit,
		models.EventMerged: story.groupJoined,
		models.EventGone:   story.groupEnded,
		models.EventMoved:  story.sensorMoved,
		models.EventSilent: story.sensorSilent,
		models.EventBack:   story.sensorBack,
	}
}

func (s story) groupFormed(e models.Event) string {
	return fmt.Sprintf("%s formed group %d%s.", sensors(e.Rows, e.Size), e.Cluster, s.at(e))
}

func (s story) groupSplit(e models.Event) string {
	left := fmt.Sprintf("%s left %s%s", sensors(e.Rows, e.Size), groups(e.From), s.at(e))
	if e.Size == 1 {
		return left + because(Differences(e.Apart, "its", "theirs")) + fmt.Sprintf(" It is alone in group %d.", e.Cluster)
	}
	return left + fmt.Sprintf(" to form group %d", e.Cluster) + because(Differences(e.Apart, "their", "the rest's"))
}

func (s story) groupJoined(e models.Event) string {
	if len(e.Rows) == 0 || len(e.Rows) >= models.MaxEventRows {
		return fmt.Sprintf("Group %d absorbed %s%s, and has %s.", e.Cluster, groups(e.From), s.at(e), text.Count(e.Size, "sensor"))
	}
	return fmt.Sprintf("%s joined group %d%s, from %s.", sensors(e.Rows, len(e.Rows)), e.Cluster, s.at(e), groups(e.From))
}

func (s story) groupEnded(e models.Event) string {
	return fmt.Sprintf("Group %d ended%s, with the loss of %s.", e.Cluster, s.at(e), sensors(e.Rows, e.Size))
}

func (s story) sensorMoved(e models.Event) string {
	from := groups(e.From)
	return fmt.Sprintf("%s left %s for group %d%s", e.Row, from, e.Cluster, s.at(e)) + because(Differences(e.Apart, "its", from+"'s"))
}

func (s story) sensorSilent(e models.Event) string {
	return fmt.Sprintf("%s has fallen silent, and left group %d%s.", e.Row, e.Cluster, s.at(e))
}

func (s story) sensorBack(e models.Event) string {
	return fmt.Sprintf("%s reports again, and joined group %d%s.", e.Row, e.Cluster, s.at(e))
}

// because ends a sentence, with a reason if there is one.
func because(reason string) string {
	if reason == "" {
		return "."
	}
	return ": " + reason + "."
}

// sensors names the first few of ids, which may list only some of the total.
func sensors(ids []string, total int) string {
	if len(ids) == 0 {
		return text.Count(total, "sensor")
	}
	return enumerate(ids, total)
}

// enumerate returns "a", "a and b", or "a, b, c, d, e and 7 more".
func enumerate(items []string, total int) string {
	if len(items) < models.MaxEventRows {
		total = len(items)
	}
	shown := first(items, eventsShown)
	if total > len(shown) {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), total-len(shown))
	}
	if len(shown) < 2 {
		return strings.Join(shown, "")
	}
	return strings.Join(shown[:len(shown)-1], ", ") + " and " + shown[len(shown)-1]
}

func groups(ids []int) string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = strconv.Itoa(id)
	}
	if len(names) == 1 {
		return "group " + names[0]
	}
	return "groups " + enumerate(names, len(names))
}

// Differences says what sets some sensors apart from others, as in "its temp is 3.1
// above theirs". Whose and others are the two possessives.
func Differences(apart []models.Difference, whose, others string) string {
	var clauses []string
	for i, d := range first(apart, differencesTold) {
		subject, as := whose+" "+d.Column+" ", " as "+others
		if i > 0 && d.Column == apart[i-1].Column {
			subject = ""
		}
		above, below := "above "+others, "below "+others
		if i > 0 { // the others have been named
			above, below, as = "higher", "lower", ""
		}
		var how string
		switch {
		case d.Level > 0:
			how = fmt.Sprintf("is %s %s", roughly(d.Level), above)
		case d.Level < 0:
			how = fmt.Sprintf("is %s %s", roughly(-d.Level), below)
		case d.Variation >= 1:
			how = fmt.Sprintf("varies %s times as much%s", roughly(d.Variation), as)
		default:
			how = fmt.Sprintf("varies only %s%% as much%s", roughly(100*d.Variation), as)
		}
		clauses = append(clauses, subject+how)
	}
	return strings.Join(clauses, ", and ")
}

// roughly gives two digits of a size, or all that stand before its point.
func roughly(size float64) string {
	if size >= 10 && size < 1e9 {
		return strconv.FormatFloat(math.Round(size), 'f', 0, 64)
	}
	return strconv.FormatFloat(size, 'g', 2, 64)
}
