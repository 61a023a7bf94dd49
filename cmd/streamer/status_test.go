package main

import (
	"strings"
	"testing"

	"github.com/fusestream/fusestream/client"
)

func TestStatusShowsCauses(t *testing.T) {
	status := &client.Status{Name: "fleet", State: client.StateHalted, Error: "a gap in the input", Rejected: 4}
	rejections := []client.Rejection{{Seq: 1, Cause: "oldest"}, {Seq: 2}, {Seq: 3}, {Seq: 9, Cause: "key \x1b[2J"}}
	var out strings.Builder
	if err := writeStatus(&out, status, rejections); err != nil {
		t.Fatal(err)
	}
	for phrase, want := range map[string]bool{
		"halted": true, "a gap in the input": true, `seq 9: key \x1b[2J`: true, "streamer rejected fleet": true, "oldest": false,
	} {
		if strings.Contains(out.String(), phrase) != want {
			t.Errorf("%q shown: %v\n%s", phrase, !want, &out)
		}
	}
}
