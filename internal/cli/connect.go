package cli

import (
	"cmp"
	"fmt"
	"os"
	"regexp"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// Connection holds the flags that say how to reach the service.
type Connection struct {
	URL, Prefix string

	credentials map[string]*credential
}

type credential struct{ flag, env string }

// credentialFlags have the names that the nats command gives them.
var credentialFlags = []struct{ name, env, help string }{
	{"user", "NATS_USER", "user `name`"},
	{"password", "NATS_PASSWORD", "the user's `password`"},
	{"token", "NATS_TOKEN", "access `token`"},
	{"creds", "NATS_CREDS", "credentials `file`"},
	{"nkey", "NATS_NKEY", "nkey seed `file`"},
	{"tlscert", "NATS_CERT", "TLS client certificate `file`"},
	{"tlskey", "NATS_KEY", "TLS private key `file`"},
	{"tlsca", "NATS_CA", "TLS certificate authority `file`"},
}

// AddConnectionFlags defines the flags in set. The environment is read when
// connecting, not as defaults, so that --help never shows a secret.
func AddConnectionFlags(set *pflag.FlagSet) *Connection {
	c := &Connection{credentials: map[string]*credential{}}
	set.SortFlags = false
	set.StringVar(&c.URL, "nats", "", "NATS server `URL` ($NATS_URL, else "+nats.DefaultURL+")")
	set.StringVar(&c.Prefix, "prefix", "fuse", "first `token` of every subject")
	for _, f := range credentialFlags {
		cred := &credential{env: f.env}
		c.credentials[f.name] = cred
		set.StringVar(&cred.flag, f.name, "", fmt.Sprintf("%s ($%s)", f.help, f.env))
	}
	return c
}

// CredentialFlag names a credential given on the command line, if any was.
func (c *Connection) CredentialFlag() string {
	for _, f := range credentialFlags {
		if c.credentials[f.name].flag != "" {
			return f.name
		}
	}
	return ""
}

func (c *Connection) credential(name string) string {
	return cmp.Or(c.credentials[name].flag, os.Getenv(c.credentials[name].env))
}

func (c *Connection) options() ([]nats.Option, error) {
	opts := []nats.Option{nats.Name("fusestream"), nats.MaxReconnects(-1)}
	switch user, password := c.credential("user"), c.credential("password"); {
	case user != "" && password != "":
		opts = append(opts, nats.UserInfo(user, password))
	case user != "":
		opts = append(opts, nats.Token(user)) // as the nats command does
	case password != "":
		return nil, models.Invalidf("--password needs --user")
	}
	if token := c.credential("token"); token != "" {
		opts = append(opts, nats.Token(token))
	}
	if file := c.credential("creds"); file != "" {
		opts = append(opts, nats.UserCredentials(file))
	}
	if file := c.credential("nkey"); file != "" {
		opt, err := nats.NkeyOptionFromSeed(file)
		if err != nil {
			return nil, models.Invalidf("--nkey: %v", err)
		}
		opts = append(opts, opt)
	}
	switch cert, key := c.credential("tlscert"), c.credential("tlskey"); {
	case cert != "" && key != "":
		opts = append(opts, nats.ClientCert(cert, key))
	case cert != "" || key != "":
		return nil, models.Invalidf("--tlscert and --tlskey go together")
	}
	if file := c.credential("tlsca"); file != "" {
		opts = append(opts, nats.RootCAs(file))
	}
	return opts, nil
}

// Dial connects to NATS. Once made, the connection retries for ever.
func (c *Connection) Dial() (*nats.Conn, error) {
	opts, err := c.options()
	if err != nil {
		return nil, err
	}
	url := cmp.Or(c.URL, os.Getenv("NATS_URL"), nats.DefaultURL)
	nc, err := nats.Connect(url, opts...)
	if err != nil {
		return nil, Suggest(fmt.Errorf("cannot connect to %s: %s", Redact(url), Redact(err.Error())),
			"Start the service with 'streamer serve', or check --nats and the credentials.")
	}
	return nc, nil
}

var userInfo = regexp.MustCompile(`((?:^|[,\s"])(?:\w+://)?)[^,\s]*@`)

// Redact drops users, passwords and tokens from the URLs in s.
func Redact(s string) string { return userInfo.ReplaceAllString(s, "$1") }

// WithClient gives cmd the connection flags, and makes it call run with a
// connected client.
func WithClient(cmd *cobra.Command, run func(c *client.Client, args []string) error) *cobra.Command {
	conn := AddConnectionFlags(cmd.Flags())
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		nc, err := conn.Dial()
		if err != nil {
			return err
		}
		defer nc.Close()
		c, err := client.New(nc, client.WithPrefix(conn.Prefix))
		if err != nil {
			return err
		}
		return run(c, args)
	}
	return cmd
}
