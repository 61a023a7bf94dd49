package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
)

// checkRestore backs a stopped service up, and serves the copy with the flags
// that backup returns.
func checkRestore(sh *shell, flags string, backup func() string) {
	service, _ := sh.serveWith(flags)
	sh.start("ingest fleet -").send(twoPumps).exits(0)
	want := sh.run("streamer get fleet --fresh --json")
	service.signal(syscall.SIGTERM).exits(0)

	sh.serveWith(backup())
	if got := sh.run("streamer get fleet --json"); got != want {
		sh.Errorf("restored\n%s\nwant\n%s", got, want)
	}
	sh.start("ingest fleet -").send("id,temp\nc,9\n").exits(0)
	if m := sh.fresh("fleet"); m.Version != 2 || len(m.Rows) != 3 {
		sh.Errorf("after a further delta: version %d, rows %v", m.Version, m.Rows)
	}
}

func TestRestoreFromACopyOfTheStore(t *testing.T) {
	sh := newShell(t)
	checkRestore(sh, anyPort+"--store store", func() string {
		store := filepath.Join(sh.dir, "store")
		if err := os.CopyFS(filepath.Join(sh.dir, "backup"), os.DirFS(store)); err != nil {
			t.Fatal(err)
		}
		if err := os.RemoveAll(store); err != nil {
			t.Fatal(err)
		}
		return anyPort + "--store backup"
	})
}

func TestRestoreFromStreamSnapshots(t *testing.T) {
	sh := newShell(t)
	old, fresh := sh.ownServer(""), sh.ownServer("")
	checkRestore(sh, "--nats "+old, func() string {
		from, to := sh.dial(old), sh.dial(fresh)
		for name := range orPanic(from.JetStream()).StreamNames() {
			if strings.HasPrefix(name, "fuse_") {
				sh.copyStream(from, to, name)
			}
		}
		return "--nats " + fresh
	})
}

// copyStream uses JetStream's snapshot and restore requests.
func (sh *shell) copyStream(from, to *nats.Conn, name string) {
	ask := func(nc *nats.Conn, subject string, body []byte) string {
		reply := string(orPanic(nc.Request(subject, body, patience)).Data)
		if strings.Contains(reply, `"error"`) {
			sh.Fatal(subject, reply)
		}
		return reply
	}
	chunks := orPanic(from.SubscribeSync(nats.NewInbox()))
	snapshot := ask(from, "$JS.API.STREAM.SNAPSHOT."+name, []byte(`{"deliver_subject": "`+chunks.Subject+`"}`))
	_, description, _ := strings.Cut(snapshot, ",") // config and state, after the reply's type
	target := decode[struct {
		Subject string `json:"deliver_subject"`
	}](sh, ask(to, "$JS.API.STREAM.RESTORE."+name, []byte("{"+description)))
	for {
		chunk := orPanic(chunks.NextMsg(patience))
		ask(to, target.Subject, chunk.Data)
		if len(chunk.Data) == 0 {
			return
		}
		_ = chunk.Respond(nil) // only some chunks ask for an acknowledgement
	}
}
