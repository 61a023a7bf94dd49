package e2e

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
)

const (
	secret   = "hunter2"
	twoPumps = "id,temp\na,1\nb,5\n"
	anyPort  = "--listen 127.0.0.1:0 "
)

func (p *process) keepsSecret() {
	p.sh.Helper()
	if text := p.stdout.String() + p.stderr.String(); strings.Contains(text, secret) {
		p.sh.Errorf("%v gave a secret away:\n%s", p.cmd.Args, text)
	}
}

func TestLogins(t *testing.T) {
	keys := newShell(t)
	keys.certify("server")
	keys.certify("client")
	public := keys.nkey("user.nk")
	keys.nkey("other.nk")
	const (
		serverTLS = "--server-cert @server.pem --server-key @server.key"
		tlsBlock  = `tls { cert_file: "@server.pem", key_file: "@server.key"`
	)
	for name, c := range map[string]struct{ embedded, own, good, bad string }{
		"token":    {"--token hunter2", "authorization { token: hunter2 }", "--token hunter2", "--token hunter22"},
		"password": {"--user ann --password hunter2", "authorization { user: ann, password: hunter2 }", "--user ann --password hunter2", "--user ann --password hunter22"},
		"nkey":     {"--server-nkey " + public, "authorization { users: [{nkey: " + public + "}] }", "--nkey @user.nk", "--nkey @other.nk"},
		"creds":    {"", keys.operator(), "--creds @user.creds", "--nkey @user.nk"},
		"TLS":      {serverTLS + " --token hunter2", tlsBlock + " }", "--tlsca @server.pem --token hunter2", "--tlsca @client.pem --token hunter2"},
		"client certificate": {
			serverTLS + " --server-ca @client.pem", tlsBlock + `, ca_file: "@client.pem", verify: true }`,
			"--tlsca @server.pem --tlscert @client.pem --tlskey @client.key", "--tlsca @server.pem",
		},
	} {
		placed := strings.NewReplacer("@", filepath.ToSlash(keys.dir)+"/").Replace
		try := func(sh *shell, flags string) {
			service, _ := sh.serveWith(placed(flags))
			sh.start("ingest fleet - " + placed(c.good)).send(twoPumps).exits(0).keepsSecret()
			sh.contains(sh.run("streamer get fleet --fresh "+placed(c.good)), "\na,", "\nb,")
			sh.start("streamer ls "+placed(c.bad)).exits(1, "cannot connect").keepsSecret()
			sh.start("streamer ls").exits(1, "cannot connect")
			service.signal(syscall.SIGTERM).exits(0).keepsSecret()
		}
		t.Run(name+" on a server of one's own", func(t *testing.T) {
			sh := newShell(t)
			try(sh, "--nats "+sh.ownServer(placed(c.own))+" "+c.good)
		})
		if c.embedded != "" {
			t.Run(name+" on the embedded server", func(t *testing.T) { try(newShell(t), anyPort+"--log-level debug "+c.embedded) })
		}
	}
}

func TestSecretsStayOutOfOutput(t *testing.T) {
	sh := newShell(t)
	sh.env = append(sh.env, "NATS_TOKEN="+secret, "FUSESTREAM_HTTP_TOKEN="+secret)
	service, url := sh.serveWith(anyPort)
	address := strings.TrimPrefix(url, "nats://")
	sh.run("streamer ls")
	for line, status := range map[string]int{
		"streamer serve --help": 0,
		"ingest --help":         0,
		"streamer ls --nats nats://ann:hunter2@" + address:     1,
		"streamer ls --nats hunter22@" + address:               1,
		"streamer ls --nats nats://ann:hunter2/x@" + address:   2,
		"streamer ls --nats nats://ann:hunter2,x@" + address:   2,
		"streamer ls --nats nats://ann:hunter2%zz@" + address:  2,
		"streamer ls nats://ann:hunter2@" + address:            2,
		"streamer serve --listen nats://a:hunter2@" + address:  2,
		"streamer serve --server-nkey hunter2 " + anyPort:      2,
		"streamer serve --http= --nats ann:hunter2@" + address: 1,
	} {
		if strings.Contains(line, "--nats") {
			line += " --token wrong" // or the environment's would let it in
		}
		sh.start(line).exits(status).keepsSecret()
	}
	service.signal(syscall.SIGTERM).exits(0, "authentication error").keepsSecret()
}

func TestBeyondLoopbackNeedsCredentials(t *testing.T) {
	sh := newShell(t)
	sh.certify("server")
	for flags, what := range map[string]string{
		"--http= --listen 0.0.0.0:0": "NATS",
		"--http= --listen 0.0.0.0:0 --server-cert server.pem --server-key server.key": "NATS",
		anyPort + "--http= --mqtt 0.0.0.0:0":                                          "MQTT",
		anyPort + "--token t --http 0.0.0.0:0":                                        "HTTP",
	} {
		sh.start("streamer serve --store store "+flags).exits(2, what+" address", "beyond loopback", "--allow-anonymous")
	}
	// The store is made before anything listens.
	if _, err := os.Stat(filepath.Join(sh.dir, "store")); err == nil {
		t.Error("the refusal came after the server had started")
	}
}

// serveRoles serves with the users of docs/operations.md, whose passwords are their names.
func (sh *shell) serveRoles(flags string) (*process, string) {
	doc := orPanic(os.ReadFile("../../../docs/operations.md"))
	sh.write("users.conf", string(regexp.MustCompile("(?s)```conf\r?\n(.*?)```").FindSubmatch(doc)[1]))
	sh.env = append(sh.env, "ADMIN_PASSWORD=admin", "DEVICE_PASSWORD=device", "VIEWER_PASSWORD=viewer")
	return sh.serveWith(anyPort + "--server-config users.conf " + flags)
}

func loginAs(user string) string { return fmt.Sprintf(" --user %s --password %[1]s", user) }

func TestDocumentedRoles(t *testing.T) {
	sh := newShell(t)
	_, url := sh.serveRoles("")
	admin, device, viewer := loginAs("admin"), loginAs("device"), loginAs("viewer")
	sh.run("streamer create fleet --columns temp --lambda 0.1 --trigger always" + admin)

	sh.start("ingest fleet -" + device).send(twoPumps).exits(0)
	sh.contains(sh.run("streamer get fleet --fresh"+viewer), "\na,", "\nb,")
	watch := sh.start("streamer watch fleet --json" + viewer)
	watch.await(&watch.stdout, `"id":"a"`)

	plain := sh.dial(url, nats.UserInfo("device", "device"), nats.CustomInboxPrefix("_INBOX.device"))
	for _, delta := range []string{`{"id": "c", "temp": 9}`, "\x1b[2Jnonsense"} {
		sh.contains(string(orPanic(plain.Request("fuse.in.fleet", []byte(delta), patience)).Data), `"seq"`)
	}
	watch.await(&watch.stdout, `"id":"c"`)
	sh.run("streamer get fleet --fresh" + viewer)
	sh.contains(sh.run("streamer status fleet"+viewer), "1 delta", "seq 3: ")
	sh.contains(sh.run("streamer rejected fleet"+viewer), "seq 3, ", `\x1b[2Jnonsense`)
	sh.contains(sh.run("streamer rejected fleet --json"+viewer), `"seq":3`)
	sh.contains(sh.start("streamer predict fleet -"+viewer).send(`{"id": "new", "temp": 1}`).exits(0).stdout.String(), "id,cluster,temp\nnew,")

	sh.write("pumps.csv", twoPumps)
	for _, line := range []string{
		"streamer create other" + viewer, "streamer update fleet --lambda 2" + viewer, "streamer rm fleet" + viewer, "ingest fleet pumps.csv" + viewer,
		"streamer get fleet" + device, "streamer watch fleet" + device, "streamer rm fleet" + device, "ingest other pumps.csv" + device,
	} {
		sh.start(line).exits(1, "Permissions Violation")
	}
	for _, user := range []string{"device", "viewer"} {
		for _, subject := range []string{"_INBOX.>", "_INBOX.admin.>", "fuse.in.fleet"} {
			nc := sh.dial(url, nats.UserInfo(user, user), nats.PermissionErrOnSubscribe(true), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
			if _, err := orPanic(nc.SubscribeSync(subject)).NextMsg(patience); !errors.Is(err, nats.ErrPermissionViolation) {
				t.Errorf("%s subscribing to %s: %v", user, subject, err)
			}
		}
	}
	sh.contains(sh.run("streamer ls"+viewer), "fleet")
}
