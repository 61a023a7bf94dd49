package cli

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"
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

func TestRedact(t *testing.T) {
	if got := Redact("nats://a:p@ss@one:1,token@two:2, tls://three"); got != "nats://one:1,two:2, tls://three" {
		t.Error(got)
	}
}
