package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/warmstart"
)

func TestMatchPeerTakesTheLoosestToleranceThatIsEnough(t *testing.T) {
	b := &bench{ctx: t.Context()}
	in, steps := b.moons(500), []step{{lambda: 0.1}, {lambda: 0.2}}
	theirs := b.solve(in, warmstart.Options{Tolerance: 1e-10}, steps, nil)
	theirs[0].objective *= 2
	theirs[1].objective *= 1 + 1e-8
	if r := b.matchPeer("", in, steps[:1], 0, theirs[:1]); !strings.HasSuffix(r.figure, "1e-02") {
		t.Errorf("against a poor peer: %s", r.figure)
	}
	if r := b.matchPeer("", in, steps, 0, theirs); strings.HasSuffix(r.figure, "1e-02") {
		t.Errorf("against a peer that is exact at one λ: %s", r.figure)
	}
}

func TestReportGivesFiguresAndNamesAbsentPeers(t *testing.T) {
	b := &bench{ctx: t.Context(), ccmm: newPeer("ccmm", "")}
	skipped := outcome{scenario: scenario{"a", speedTable, certifiedMoons}}
	_, skipped.err = b.measure(skipped.scenario, 1)
	text := render([]outcome{skipped, {
		scenario: scenario{name: "b", table: speedTable},
		results:  []result{{"w", speedup(1, 4, "x")}},
	}}, 2)
	for _, want := range []string{"not run: it needs -ccmm", "| `b` | w | **4.00×**: 1 s against 4 s; x |\n"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in\n%s", want, text)
		}
	}
}

func TestPeerAnswersAreChecked(t *testing.T) {
	if got, err := parseAnswers("0.5 7\r\n1 8", 2); err != nil || got[1] != (answer{1, 8}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, out := range []string{"", "1", "1 nan", "a b", "1 2\n3 4"} {
		if _, err := parseAnswers(out, 1); err == nil {
			t.Errorf("%q passed", out)
		}
	}
}

func TestWriteKeepsTheProse(t *testing.T) {
	path, old := filepath.Join(t.TempDir(), "doc.md"), string(must(os.ReadFile("../../../"+document)))
	check(os.WriteFile(path, []byte(old), 0o600))
	check(replaceSection(path, "new\n"))
	want := old[:strings.Index(old, sectionStart)] + sectionStart + "new\n" + old[strings.Index(old, sectionEnd):]
	if got := string(must(os.ReadFile(path))); got != want {
		t.Errorf("got\n%s", got)
	}
}
