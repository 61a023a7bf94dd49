package e2e

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"path/filepath"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
)

func orPanic[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// certify writes NAME.pem and NAME.key: a certificate for loopback that is its
// own authority.
func (sh *shell) certify(name string) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		sh.Fatal(err)
	}
	cert := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	write := func(file, kind string, der []byte) {
		sh.write(file, string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	write(name+".pem", "CERTIFICATE", orPanic(x509.CreateCertificate(rand.Reader, cert, cert, public, private)))
	write(name+".key", "PRIVATE KEY", orPanic(x509.MarshalPKCS8PrivateKey(private)))
}

// nkey writes a new user's seed to file, and returns its public key.
func (sh *shell) nkey(file string) string {
	user := orPanic(nkeys.CreateUser())
	sh.write(file, string(orPanic(user.Seed())))
	return orPanic(user.PublicKey())
}

// operator writes user.creds, and returns the configuration that trusts it.
func (sh *shell) operator() string {
	operator, system := orPanic(nkeys.CreateOperator()), orPanic(nkeys.CreateAccount())
	account, user := orPanic(nkeys.CreateAccount()), orPanic(nkeys.CreateUser())
	public := func(pair nkeys.KeyPair) string { return orPanic(pair.PublicKey()) }

	claims := jwt.NewAccountClaims(public(account))
	claims.Limits.JetStreamLimits = jwt.JetStreamLimits{DiskStorage: -1, MemoryStorage: -1, Streams: -1, Consumer: -1}
	token := orPanic(jwt.NewUserClaims(public(user)).Encode(account))
	sh.write("user.creds", string(orPanic(jwt.FormatUserConfig(token, orPanic(user.Seed())))))
	return fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload { %[2]s: %q, %s: %q }",
		orPanic(jwt.NewOperatorClaims(public(operator)).Encode(operator)),
		public(system), orPanic(jwt.NewAccountClaims(public(system)).Encode(operator)),
		public(account), orPanic(claims.Encode(operator)))
}

// ownServer starts a JetStream server such as a user would run, and returns its URL.
func (sh *shell) ownServer(config string) string {
	sh.write("nats.conf", fmt.Sprintf("listen: \"127.0.0.1:-1\"\njetstream { store_dir: %q }\n%s\n", sh.TempDir(), config))
	opts := orPanic(server.ProcessConfigFile(filepath.Join(sh.dir, "nats.conf")))
	opts.NoSigs = true
	ns := orPanic(server.NewServer(opts))
	ns.Start()
	sh.Cleanup(func() { ns.Shutdown(); ns.WaitForShutdown() })
	if !ns.ReadyForConnections(patience) {
		sh.Fatal("NATS did not start")
	}
	return ns.ClientURL()
}

// serveWith starts the service with flags, and points later commands at its server.
func (sh *shell) serveWith(flags string) (*process, string) {
	sh.Helper()
	p := sh.start("streamer serve --http 127.0.0.1:0 " + flags)
	url := p.await(&p.stderr, `msg=ready nats=(\S+) `)[1]
	sh.env = append(sh.env, "NATS_URL="+url)
	return p, url
}

func (sh *shell) dial(url string, opts ...nats.Option) *nats.Conn {
	nc := orPanic(nats.Connect(url, opts...))
	sh.Cleanup(nc.Close)
	return nc
}
