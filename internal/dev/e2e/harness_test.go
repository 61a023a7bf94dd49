package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dev/natstest"
	"github.com/fusestream/fusestream/models"

	// The test cache cannot see into the built commands; these imports and
	// newShell's look at the sources make it notice a change.
	_ "github.com/fusestream/fusestream/internal/cli"
	_ "github.com/fusestream/fusestream/internal/dev/demo"
	_ "github.com/fusestream/fusestream/internal/input/ingest"
	_ "github.com/fusestream/fusestream/pipeline"
)

// patience only ends a test that hangs.
var patience = time.Duration(sized(2, 10)) * time.Minute

// hangLimit is patience for what takes no longer in a long run.
const hangLimit = 2 * time.Minute

var bin string

func TestMain(m *testing.M) {
	natstest.ServeIfAsked()
	bin = os.Getenv("FUSESTREAM_TEST_BIN") // a folder with the commands, built already
	if bin != "" {
		m.Run()
		return
	}
	var err error
	if bin, err = os.MkdirTemp("", "fusestream-bin-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(bin)
	if out, err := exec.Command("go", "build", "-o", bin, "../../../cmd/...").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// A shell runs commands in a folder of its own.
type shell struct {
	*testing.T
	dir string
	env []string
}

func newShell(t *testing.T) *shell {
	sh := &shell{T: t, dir: t.TempDir()}
	for _, v := range os.Environ() {
		if !strings.HasPrefix(v, "NATS_") {
			sh.env = append(sh.env, v)
		}
	}
	// Reading the commands' folders ties cached results to them.
	for _, name := range []string{"streamer", "ingest"} {
		if _, err := os.ReadDir(filepath.Join("../../../cmd", name)); err != nil {
			t.Fatal(err)
		}
	}
	return sh
}

func (sh *shell) write(name, content string) {
	sh.Helper()
	path := filepath.Join(sh.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		sh.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		sh.Fatal(err)
	}
}

// An output may be read while a process writes it.
type output struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.String()
}

type process struct {
	sh             *shell
	cmd            *exec.Cmd
	stdin          io.WriteCloser
	stdout, stderr output
	exited         chan struct{}
}

// start runs line, split at spaces, with the paths after it.
func (sh *shell) start(line string, paths ...string) *process {
	sh.Helper()
	args := append(strings.Fields(line), paths...)
	if args[0] == "streamer" || args[0] == "ingest" {
		args[0] = filepath.Join(bin, args[0])
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	p := &process{sh: sh, cmd: exec.CommandContext(ctx, args[0], args[1:]...), exited: make(chan struct{})}
	p.cmd.Dir, p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = sh.dir, sh.env, &p.stdout, &p.stderr
	var err error
	if p.stdin, err = p.cmd.StdinPipe(); err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		sh.Fatal(err)
	}
	go func() { _ = p.cmd.Wait(); close(p.exited) }()
	sh.Cleanup(func() { cancel(); <-p.exited })
	return p
}

func (p *process) send(text string) *process {
	p.sh.Helper()
	if _, err := io.WriteString(p.stdin, text); err != nil {
		p.sh.Fatal(err, p.stderr.String())
	}
	return p
}

// exits closes stdin, and expects a status and some phrases on stderr.
func (p *process) exits(status int, phrases ...string) *process {
	p.sh.Helper()
	_ = p.stdin.Close()
	<-p.exited
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.sh.Fatalf("%v: exit status %d, want %d\n%s", p.cmd.Args, got, status, &p.stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(p.stderr.String(), phrase) {
			p.sh.Fatalf("%v: stderr lacks %q:\n%s", p.cmd.Args, phrase, &p.stderr)
		}
	}
	return p
}

func (p *process) signal(sig syscall.Signal) *process {
	p.sh.Helper()
	if runtime.GOOS == "windows" {
		p.sh.Skip("Windows has no signals to send")
	}
	if err := p.cmd.Process.Signal(sig); err != nil {
		p.sh.Fatal(err, p.stderr.String())
	}
	return p
}

// await returns the submatches of pattern, once o has them.
func (p *process) await(o *output, pattern string) []string {
	p.sh.Helper()
	re := regexp.MustCompile(pattern)
	for over := false; ; {
		if match := re.FindStringSubmatch(o.String()); match != nil {
			return match
		}
		if over {
			p.sh.Fatalf("%v ended without printing %s:\n%s%s", p.cmd.Args, pattern, &p.stdout, &p.stderr)
		}
		select {
		case <-p.exited:
			over = true
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// run expects success, and returns stdout.
func (sh *shell) run(line string, paths ...string) string {
	sh.Helper()
	return sh.start(line, paths...).exits(0).stdout.String()
}

// serve starts the service on free ports, and points later commands at it.
func (sh *shell) serve() *process {
	sh.Helper()
	p := sh.start("streamer serve --listen 127.0.0.1:0 --http 127.0.0.1:0")
	sh.env = append(sh.env, "NATS_URL="+p.await(&p.stderr, `msg=ready nats=(\S+) `)[1])
	return p
}

func decode[T any](sh *shell, text string) *T {
	sh.Helper()
	v := new(T)
	if err := json.Unmarshal([]byte(text), v); err != nil {
		sh.Fatalf("%v in %q", err, text)
	}
	return v
}

func (sh *shell) status(name string) *client.Status {
	sh.Helper()
	return decode[client.Status](sh, sh.run("streamer status --json "+name))
}

func (sh *shell) fresh(name string) *models.Model {
	sh.Helper()
	return decode[models.Model](sh, sh.run("streamer get --fresh --json "+name))
}

func (sh *shell) contains(text string, phrases ...string) {
	sh.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			sh.Errorf("no %q in:\n%s", phrase, text)
		}
	}
}

// eventually waits until something holds.
func (sh *shell) eventually(what string, holds func() bool) {
	sh.Helper()
	for began := time.Now(); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Since(began) > hangLimit {
			sh.Fatalf("%s: waited %v for %s", time.Now().Format(time.TimeOnly), hangLimit, what)
		}
	}
}

// together runs tests that mostly wait all at once. t.Parallel allows one for each core.
func together(t *testing.T, tests map[string]func(*testing.T)) {
	var all sync.WaitGroup
	for name, test := range tests {
		all.Go(func() { t.Run(name, test) })
	}
	all.Wait()
}

func isLong() bool { return os.Getenv("FUSESTREAM_LONG") == "1" }

// sized returns long in a long run, and otherwise short.
func sized(short, long int) int {
	if isLong() {
		return long
	}
	return short
}
