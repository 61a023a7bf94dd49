package delta

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// A table picks its id and time by IDRank and TimeRank, and so must a message.
func TestMessagesRankNamesAsTablesDo(t *testing.T) {
	for _, c := range []struct {
		names  []string
		rank   func(string) int
		second func(*Batch) bool
	}{
		{idNames, IDRank, func(b *Batch) bool { return b.IDs[0] == "2" }},
		{timeNames, TimeRank, func(b *Batch) bool { return b.Times[0] == 2 }},
	} {
		for _, first := range c.names {
			for _, second := range c.names {
				second = strings.ToUpper(second)
				payload := fmt.Sprintf(`{%q:1,%q:2,"x":0}`, first, second)
				b, err := Decode([]byte(payload), models.Spec{})
				if err != nil || c.second(b) != (c.rank(second) < c.rank(first)) {
					t.Errorf("%s gives %+v, error %v", payload, b, err)
				}
			}
		}
	}
}
