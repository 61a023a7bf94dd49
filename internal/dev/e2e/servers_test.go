package e2e

import (
	"fmt"
	"path/filepath"
	"testing"
)

func TestAServerThatStartsWithTLS(t *testing.T) {
	t.Parallel()
	sh := newShell(t)
	sh.certify("server")
	path := filepath.ToSlash(filepath.Join(sh.dir, "server"))
	url := sh.ownServer(fmt.Sprintf(`tls {cert_file: "%s.pem", key_file: "%[1]s.key", handshake_first: true}`, path))
	flags := " --tlsca server.pem --nats " + url
	sh.start("streamer ls"+flags).exits(1, "pass --tlsfirst")
	sh.serveWith("--tlsfirst" + flags)
	sh.start("ingest fleet - --tlsfirst" + flags).send(twoPumps).exits(0)
	sh.contains(sh.run("streamer get fleet --fresh --tlsfirst"+flags), "\na,")
}
