package pipeline

import (
	"crypto/tls"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/fusestream/fusestream/models"
)

// Access says who may connect to an embedded server. Any one of the logins gives
// every permission. The zero Access admits anyone, on loopback only.
type Access struct {
	Token          string
	User, Password string
	// Nkeys are users' public keys.
	Nkeys []string
	// Cert and Key name the PEM files that turn TLS on. With ClientCA, each client
	// must also show a certificate signed by that authority.
	Cert, Key, ClientCA string
	// Anonymous allows listening beyond loopback with no credentials.
	Anonymous bool
}

func (a Access) apply(opts *server.Options) error {
	if hasLogins(opts) && (a.Token != "" || a.User != "" || len(a.Nkeys) > 0) {
		return models.Invalidf("the configuration file says who may connect: give no token, user or nkey beside it, by flag or environment")
	}
	if (a.User == "") != (a.Password == "") {
		return models.Invalidf("a user and a password go together")
	}
	if a.Token != "" {
		opts.Authorization = a.Token
	}
	if a.User != "" {
		opts.Users = []*server.User{{Username: a.User, Password: a.Password}}
	}
	for _, key := range a.Nkeys {
		if !nkeys.IsValidPublicUserKey(key) { // not quoted, for it may be the seed
			return models.Invalidf("an nkey must be a user's public key, which starts with U")
		}
		opts.Nkeys = append(opts.Nkeys, &server.NkeyUser{Nkey: key})
	}
	return a.applyTLS(opts)
}

func (a Access) applyTLS(opts *server.Options) (err error) {
	switch {
	case a.Cert == "" && a.Key == "" && a.ClientCA == "":
		return nil
	case a.Cert == "" || a.Key == "":
		return models.Invalidf("TLS needs both the server's certificate and its key")
	case opts.TLSConfig != nil:
		return models.Invalidf("the configuration file sets up TLS: give no certificate beside it")
	}
	opts.TLSVerify = a.ClientCA != ""
	opts.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{
		CertFile: a.Cert, KeyFile: a.Key, CaFile: a.ClientCA, Verify: opts.TLSVerify,
	})
	if err != nil {
		return models.Invalidf("TLS: %v", err)
	}
	return nil
}

func hasPasswords(opts *server.Options) bool {
	return opts.Authorization != "" || opts.Username != "" || len(opts.Users) > 0
}

func hasLogins(opts *server.Options) bool { return hasPasswords(opts) || len(opts.Nkeys) > 0 }

func verifies(c *tls.Config) bool { return c != nil && c.ClientAuth == tls.RequireAndVerifyClientCert }

// admitOwner adds a login for Server.Connect, good only inside this process. It
// is an nkey because NATS accepts those beside every other kind of login.
func admitOwner(opts *server.Options) (nats.Option, error) {
	if !hasLogins(opts) {
		return nil, nil // nats.Connect passes over a nil option
	}
	pair, err := nkeys.CreateUser()
	if err != nil {
		return nil, err
	}
	public, err := pair.PublicKey()
	if err != nil {
		return nil, err
	}
	opts.Nkeys = append(opts.Nkeys, &server.NkeyUser{
		Nkey:                   public,
		AllowedConnectionTypes: map[string]struct{}{jwt.ConnectionTypeInProcess: {}},
	})
	return nats.Nkey(public, pair.Sign), nil
}
