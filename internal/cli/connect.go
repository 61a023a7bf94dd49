package cli

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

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
	tlsFirst    bool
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
	{"inbox-prefix", "NATS_INBOX_PREFIX", "`subject` under which replies come; _INBOX.USER for a user"},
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
	set.BoolVar(&c.tlsFirst, "tlsfirst", false, "start with TLS, for a server that has handshake_first")
	return c
}

func (c *Connection) credential(name string) string {
	return cmp.Or(c.credentials[name].flag, os.Getenv(c.credentials[name].env))
}

// Login returns the user and password, and the token, that were given.
func (c *Connection) Login() (user, password, token string, err error) {
	user, password, token = c.credential("user"), c.credential("password"), c.credential("token")
	switch {
	case user == "" && password != "":
		return "", "", "", models.Invalidf("--password needs --user")
	case password == "":
		return "", "", cmp.Or(token, user), nil // as the nats command does
	default:
		return user, password, token, nil
	}
}

// reconnectWait is short, since a worker that finds no better server comes back to its own.
const reconnectWait = 250 * time.Millisecond

var subjectToken = regexp.MustCompile(`^[\w-]+$`)

// inboxPrefix gives each user an inbox that permissions can keep private.
func (c *Connection) inboxPrefix(user string) string {
	if prefix := c.credential("inbox-prefix"); prefix != "" || !subjectToken.MatchString(user) {
		return prefix
	}
	return nats.InboxPrefix + user
}

func (c *Connection) options(first *url.URL) ([]nats.Option, error) {
	user, password, token, err := c.Login()
	if err != nil {
		return nil, err
	}
	opts := []nats.Option{
		nats.Name("fusestream"), nats.MaxReconnects(-1), nats.ReconnectWait(reconnectWait), nats.UserInfo(user, password), nats.Token(token),
	}
	if _, ok := first.User.Password(); ok {
		user = first.User.Username()
	}
	if prefix := c.inboxPrefix(user); prefix != "" {
		opts = append(opts, nats.CustomInboxPrefix(prefix))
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
	if c.tlsFirst {
		opts = append(opts, nats.TLSHandshakeFirst())
	}
	return opts, nil
}

// Dial connects to NATS. Once made, the connection retries for ever.
func (c *Connection) Dial(extra ...nats.Option) (*nats.Conn, error) {
	list := cmp.Or(c.URL, os.Getenv("NATS_URL"), nats.DefaultURL)
	servers, err := parseServers(list)
	if err != nil {
		return nil, err
	}
	opts, err := c.options(servers[0])
	if err != nil {
		return nil, err
	}
	nc, err := nats.Connect(list, append(opts, extra...)...)
	if err == nil {
		return nc, nil
	}
	next := "Start the service with 'streamer serve', or check --nats and the credentials."
	if errors.Is(err, nats.ErrAuthorization) {
		next = "Check the credentials: --token, --user and --password, --nkey or --creds."
	} else if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		next = "Name the authority that signed the server's certificate with --tlsca."
	} else if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == "read" || errors.Is(err, io.EOF) {
		next = "The server took the connection and said nothing. If its TLS has handshake_first, pass --tlsfirst."
	} else if errors.As(err, new(tls.RecordHeaderError)) && c.tlsFirst {
		next = "The server does not start with TLS: leave out --tlsfirst."
	}
	return nil, Suggest(fmt.Errorf("cannot connect to %s: %s", Redact(list), Redact(err.Error())), "%s", next)
}

// parseServers reads a list of URLs. Its error quotes nothing, since there is
// no telling which part of a malformed URL is the password.
func parseServers(list string) ([]*url.URL, error) {
	var servers []*url.URL
	for text := range strings.SplitSeq(strings.Trim(list, ", "), ",") {
		text = strings.TrimSpace(text)
		if !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		if err != nil || u.Host == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return nil, models.Invalidf("the NATS URL is malformed: write nats://HOST:PORT, and give secrets in NATS_PASSWORD or NATS_TOKEN")
		}
		servers = append(servers, u)
	}
	return servers, nil
}

var (
	userInfo    = regexp.MustCompile(`((?:^|[,\s"])(?:\w+://)?)[^,\s]*@`)
	urlUserInfo = regexp.MustCompile(`(://)\S*@`)
)

// Redact drops users, passwords and tokens from the URLs in s, which may lack
// their scheme.
func Redact(s string) string { return userInfo.ReplaceAllString(s, "$1") }

// redactURLs is Redact for text in which an @ may also belong to a name.
func redactURLs(s string) string { return urlUserInfo.ReplaceAllString(s, "$1") }

// WithClient gives cmd the connection flags, and makes it call run with a
// connected client.
func WithClient(cmd *cobra.Command, run func(c *client.Client, args []string) error) *cobra.Command {
	conn := AddConnectionFlags(cmd.Flags())
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = conn.completeArgs
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		// The server reports a forbidden subject out of band, and the request would
		// only time out.
		ctx, cancel := context.WithCancelCause(cmd.Context())
		defer cancel(nil)
		cmd.SetContext(ctx)
		nc, err := conn.Dial(nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrPermissionViolation) {
				cancel(err)
			}
		}))
		if err != nil {
			return err
		}
		defer nc.Close()
		c, err := client.New(nc, client.WithPrefix(conn.Prefix))
		if err != nil {
			return err
		}
		err = run(c, args)
		if denied := context.Cause(ctx); errors.Is(denied, nats.ErrPermissionViolation) {
			return Suggest(denied, "These credentials do not allow that. docs/operations.md lists the permissions that each role needs.")
		}
		return err
	}
	return cmd
}
