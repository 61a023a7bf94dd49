package main

import (
	"cmp"
	"os"

	"github.com/spf13/pflag"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/web"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/pipeline"
)

const (
	defaultListen = "127.0.0.1:4222"
	httpTokenEnv  = "FUSESTREAM_HTTP_TOKEN"
)

// The flags that have a meaning only with the embedded server, or only without.
var (
	embeddedFlags = []string{"store", "max-store", "listen", "mqtt", "server-config", "server-nkey", "server-cert", "server-key", "server-ca"}
	externalFlags = []string{"creds", "nkey", "tlscert", "tlskey", "tlsca", "tlsfirst", "inbox-prefix", "js-domain"}
)

type serveFlags struct {
	set     *pflag.FlagSet
	conn    *cli.Connection
	logging *cli.Logging
	server  pipeline.ServerConfig
	worker  pipeline.Config
	http    web.Config
}

func addServeFlags(set *pflag.FlagSet) *serveFlags {
	f := &serveFlags{set: set}
	set.StringVar(&f.server.Store, "store", "fusestream-data", "`folder` in which the embedded server keeps everything")
	set.Var((*cli.Size)(&f.server.MaxStore), "max-store", "most that the embedded server may store or reserve (default: no limit)")
	set.StringVar(&f.server.Listen, "listen", defaultListen, "`address` of the embedded server")
	set.StringVar(&f.server.MQTT, "mqtt", "", "`address` at which the embedded server also takes MQTT")

	access := &f.server.Access
	set.StringVar(&f.server.File, "server-config", "", "NATS configuration `file` for the embedded server: users and permissions")
	set.StringSliceVar(&access.Nkeys, "server-nkey", nil, "public `keys` of users that the embedded server admits")
	set.StringVar(&access.Cert, "server-cert", "", "the embedded server's TLS certificate `file`")
	set.StringVar(&access.Key, "server-key", "", "the embedded server's TLS key `file`")
	set.StringVar(&access.ClientCA, "server-ca", "", "require client certificates signed by the authority in this `file`")
	set.BoolVar(&access.Anonymous, "allow-anonymous", false, "listen beyond loopback even without credentials")

	set.StringVar(&f.http.Address, "http", defaultHTTP, "`address` of the live page, /healthz, /readyz and /metrics; empty for none")
	set.StringVar(&f.http.Token, "http-token", "", "`token` that HTTP requests must carry ($"+httpTokenEnv+")")

	set.StringVar(&f.worker.Name, "name", "", "this worker's `name`, unique among the workers (default: generated)")
	set.IntVar(&f.worker.Replicas, "replicas", 0, "`copies` of each stream on a NATS cluster (default: as the existing streams, else 1)")
	set.Var((*cli.Size)(&f.worker.Quota), "quota", "deltas that each new dataset may hold (default: 64MiB, growing as needed)")
	set.Var((*cli.Size)(&f.worker.Memory), "memory", "memory that this process may use (default: its cgroup's limit, $GOMEMLIMIT or the machine's)")
	set.StringVar(&f.worker.Domain, "js-domain", "", "JetStream `domain`, for a worker behind a leaf node")
	f.logging = cli.AddLogFlags(set)

	f.conn = cli.AddConnectionFlags(set)
	set.Lookup("nats").Usage = "work on the JetStream server at this `URL`, and embed none"
	return f
}

// resolve checks the flags against each other and adds what the environment gives.
func (f *serveFlags) resolve() (err error) {
	access := &f.server.Access
	f.http.Token, f.http.Anonymous = cmp.Or(f.http.Token, os.Getenv(httpTokenEnv)), access.Anonymous
	if f.conn.URL != "" {
		return f.refuse(embeddedFlags, "--%s is for the embedded server, and cannot go with --nats")
	}
	if f.set.Changed("nats") {
		return models.Invalidf("--nats is empty: give a URL, or leave it out to embed a server")
	}
	if f.worker.Replicas > 1 {
		return models.Invalidf("--replicas needs --nats and a cluster: the embedded server keeps one copy")
	}
	f.worker.Name = cmp.Or(f.worker.Name, "embedded")
	access.User, access.Password, access.Token, err = f.conn.Login()
	if err != nil {
		return err
	}
	return f.refuse(externalFlags, "--%s needs --nats: the embedded server takes --token, --user and the --server flags")
}

func (f *serveFlags) refuse(names []string, format string) error {
	for _, name := range names {
		if f.set.Changed(name) {
			return models.Invalidf(format, name)
		}
	}
	return nil
}
