package e2e

import (
	"fmt"
	"net/http"
	"os"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/fusestream/fusestream/models"
)

func TestLifeOfADataset(t *testing.T) {
	sh := newShell(t)
	service := sh.serve()
	response, err := http.Get(service.await(&service.stderr, `http=(\S+)\n`)[1] + "/healthz")
	if err != nil {
		t.Fatal(err)
	}
	if response.Body.Close(); response.StatusCode != http.StatusOK {
		t.Errorf("/healthz: %s", response.Status)
	}

	sh.start("streamer get fleet").exits(2, "streamer ls")
	sh.run("streamer create fleet --columns x,y --lambda 100")
	sh.start("streamer create fleet").exits(2, "streamer update fleet")
	sh.start("streamer get fleet").exits(1, "ingest fleet")
	sh.start("streamer update fleet").exits(2, "nothing to change")

	watch := sh.start("streamer watch fleet --json")
	sh.write("blobs.csv", blobs(30))
	sh.start("ingest fleet blobs.csv --lambda 3").exits(2, "lambda is 100, not 3", "streamer update fleet")
	sh.start("ingest fleet blobs.csv --lambda 100 -k 10 --graph knn --weights local").exits(0, "60 readings")
	if m := sh.fresh("fleet"); len(m.Clusters) != 2 {
		t.Errorf("%d clusters, want 2", len(m.Clusters))
	}
	watch.await(&watch.stdout, `\n`)
	sh.run("streamer update fleet --lambda 0")
	want := sh.fresh("fleet")
	if len(want.Clusters) != 60 {
		t.Errorf("%d clusters at λ = 0, want 60", len(want.Clusters))
	}
	sh.followed(watch, want)
	sh.contains(sh.run("streamer ls"), "fleet")
	sh.contains(sh.run("streamer status fleet"), "optimal", "solves", "skip")

	service.signal(syscall.SIGTERM).exits(0, "draining")
	sh.serve()
	if got := sh.fresh("fleet"); !reflect.DeepEqual(got.Rows, want.Rows) {
		t.Errorf("after a restart:\n%v\nwant\n%v", got.Rows, want.Rows)
	}
	sh.run("streamer update fleet --unset lambda")
	if m := sh.fresh("fleet"); m.Lambda == 0 {
		t.Error("λ is still 0")
	}
	sh.run("streamer rm fleet")
	if got := sh.run("streamer ls --json"); got != "[]\n" {
		t.Errorf("after rm: %s", got)
	}
}

// followed stops a `watch --json` and checks that its updates add up to want.
func (sh *shell) followed(watch *process, want *models.Model) {
	sh.Helper()
	watch.await(&watch.stdout, fmt.Sprintf(`"version":%d,`, want.Version))
	view := models.NewView(nil)
	for line := range strings.Lines(watch.signal(syscall.SIGINT).exits(0).stdout.String()) {
		u := decode[models.Update](sh, line)
		if u.Certificate.Status != models.StatusOptimal {
			sh.Errorf("version %d: %+v", u.Version, u.Certificate)
		}
		if err := view.Apply(u); err != nil {
			sh.Fatal(err)
		}
	}
	if !reflect.DeepEqual(view.Model(), want) {
		sh.Error("the updates do not add up to the model")
	}
}

func TestWorkerOnOwnNATS(t *testing.T) {
	ns, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true,
		JetStream: true, StoreDir: t.TempDir(), Username: "ann", Password: "s3cret",
	})
	if err != nil {
		t.Fatal(err)
	}
	ns.Start()
	t.Cleanup(ns.Shutdown)
	if !ns.ReadyForConnections(patience) {
		t.Fatal("NATS did not start")
	}
	sh := newShell(t)
	login := func(password string) string { return "nats://ann:" + password + "@" + ns.Addr().String() }
	worker := sh.start("streamer serve --http= --prefix plant --nats " + login("s3cret"))
	worker.await(&worker.stderr, "msg=ready")
	refused := sh.start("streamer ls --nats "+login("s3cret2")).exits(1, "cannot connect")

	sh.env = append(sh.env, "NATS_URL="+ns.ClientURL(), "NATS_PASSWORD=s3cret")
	sh.start("streamer ls --user ann").exits(1, "--prefix")
	sh.start("ingest fleet - --user ann --prefix plant").send(blobs(5)).exits(0)
	sh.contains(sh.run("streamer get fleet --fresh --user ann --prefix plant"), "r9,")
	if text := worker.stderr.String() + refused.stderr.String() + sh.run("streamer ls --help"); strings.Contains(text, "s3cret") {
		t.Errorf("the password shows:\n%s", text)
	}
}

func TestDemo(t *testing.T) {
	sh := newShell(t)
	sh.env = append(sh.env, "TMPDIR="+sh.dir)
	demo := sh.start("streamer demo --listen 127.0.0.1:0 --http 127.0.0.1:0")
	demo.await(&demo.stdout, `(?s)36 sensors in 3 groups.*pump-7 left group \d+ at [\d:]+ UTC: its temp is [\d.]+ above theirs`)
	sh.contains(sh.run(demo.await(&demo.stderr, `streamer get .*`)[0]), "pump-1,")
	demo.signal(syscall.SIGINT).exits(0, "skipped")
	sh.run("streamer demo --listen 127.0.0.1:0 --http 127.0.0.1:0 --duration 300ms")
	if left, err := os.ReadDir(sh.dir); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
