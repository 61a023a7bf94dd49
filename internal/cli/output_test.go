package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
)

func TestProgressErasesItself(t *testing.T) {
	var out strings.Builder
	start, ticks := time.Now(), make(chan time.Time)
	drawProgress(&out, "Quick", start, ticks)()
	erase := drawProgress(&out, "Slow", start, ticks)
	ticks <- start.Add(3 * time.Second)
	erase()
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
