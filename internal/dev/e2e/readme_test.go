package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// readme returns the first group of pattern in the README.
func readme(t *testing.T, pattern string) string {
	t.Helper()
	text, err := os.ReadFile("../../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	match := regexp.MustCompile(pattern).FindStringSubmatch(strings.ReplaceAll(string(text), "\r", ""))
	if match == nil {
		t.Fatalf("the README has no %s", pattern)
	}
	return match[1]
}

func TestReadmeTable(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	command := func(start string) string { return readme(t, `(?m)^(`+start+`[^#\n]*)`) }
	sh.write("readings.csv", readme(t, "(?s)```csv\n(.*?)```"))
	sh.run(command("ingest fleet"))
	sh.contains(sh.run(command("streamer get")), "pump-1,", "pump-2,")
	sh.contains(sh.run(command("streamer status")), "optimal")
	watch := sh.start(command("streamer watch"))
	watch.await(&watch.stdout, "4 sensors in 2 groups")
	sh.contains(sh.run(command("streamer events")), "pump-1")
}

func TestReadmePlainClient(t *testing.T) {
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("Node.js is not installed")
	}
	sh := newShell(t)
	sh.serve()
	sh.run(readme(t, `(?m)^(streamer create .*)`))
	sh.write("pumps.mjs", readme(t, "(?s)```js\n(.*?)```"))
	lines := strings.Split(strings.TrimSpace(sh.run(readme(t, "`(node .*?)`"))), "\n")
	u := decode[models.Update](sh, lines[len(lines)-1])
	if u.Version != 1 || len(u.Rows) != 1 || u.Rows[0].ID != "pump-7" || u.Certificate.Status != models.StatusOptimal {
		t.Errorf("the client printed %q", lines)
	}
}
