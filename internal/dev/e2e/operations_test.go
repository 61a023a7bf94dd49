//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// documented returns the block of docs/operations.md that holds a phrase.
func (sh *shell) documented(phrase string) string {
	sh.Helper()
	doc := string(orPanic(os.ReadFile("../../../docs/operations.md")))
	for _, block := range regexp.MustCompile("(?s)```\\w*\n(.*?)```").FindAllStringSubmatch(doc, -1) {
		if strings.Contains(block[1], phrase) {
			return block[1]
		}
	}
	sh.Fatalf("no block has %q", phrase)
	return ""
}

func TestTheDocumentedCommandsOfTheNATSTool(t *testing.T) {
	if _, err := exec.LookPath("nats"); err != nil {
		t.Skip("go install github.com/nats-io/natscli/nats@v0.5.1")
	}
	sh := newShell(t)
	sh.env = append(sh.env, "XDG_CONFIG_HOME="+sh.dir) // so that no context of the user's is selected
	run := func(phrase string) {
		p := sh.start("sh -ec", sh.documented(phrase)).exits(0)
		if said := p.stdout.String() + p.stderr.String(); strings.Contains(strings.ToLower(said), "deprecated") {
			t.Error(said)
		}
	}
	service, url := sh.serveWith("--nats " + sh.ownServer(""))
	sh.start("ingest fleet -").send(twoPumps).exits(0)
	nc := sh.dial(url)
	for range 1010 {
		orPanic(nc.Request("fuse.in.fleet", []byte("nonsense"), patience))
	}
	want := sh.run("streamer get fleet --fresh --json")

	sh.write("updates.json", sh.documented(`"sources"`))
	run("nats stream add")
	sh.eventually("the update to be copied", func() bool { return orPanic(orPanic(nc.JetStream()).StreamInfo("updates")).State.Msgs == 1 })
	run("nats stream purge")
	if kept := strings.Count(sh.run("streamer rejected fleet --json"), "\n"); kept != 1000 {
		t.Errorf("%d rejections are left", kept)
	}

	service.signal(syscall.SIGTERM).exits(0)
	run("nats backup stream")
	fresh := sh.ownServer("")
	sh.env = append(sh.env, "NATS_URL="+fresh)
	run("nats backup restore")
	sh.serveWith("--nats " + fresh)
	if got := sh.run("streamer get fleet --json"); got != want || sh.status("fleet").Rejected != 1010 {
		t.Errorf("restored\n%s\nwant\n%s", got, want)
	}
}
