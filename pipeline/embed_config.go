package pipeline

import (
	"cmp"
	"log/slog"
	"regexp"
	"slices"
	"strings"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/fusestream/fusestream/internal/wire/listen"
	"github.com/fusestream/fusestream/models"
)

// ServerConfig configures an embedded NATS server.
type ServerConfig struct {
	// Store is the folder of its data. It is made if missing.
	Store string
	// MaxStore caps the bytes of all streams. Each dataset's whole quota counts
	// against it. By default only the disk is a limit.
	MaxStore int64
	// Listen is its host and port: 127.0.0.1:4222 by default. An empty host is
	// loopback, and port 0 is any free port.
	Listen string
	// MQTT is the address of an MQTT listener, written like Listen, which shares
	// the credentials and TLS. By default there is none.
	MQTT string
	// Access says who may connect.
	Access Access
	// File names a configuration in NATS's syntax, for users with permissions and
	// for tuning. It cannot add listeners or accounts, nor weaken durability.
	File string
	// Logger receives its warnings and errors. Nil discards them.
	Logger *slog.Logger
}

func (cfg ServerConfig) options() (*server.Options, error) {
	if cfg.Store == "" {
		return nil, models.Invalidf("the embedded server needs a folder for its store")
	}
	opts, err := readServerFile(cfg.File)
	if err != nil {
		return nil, err
	}
	if err := cfg.Access.apply(opts); err != nil {
		return nil, err
	}
	if err := cfg.setListeners(opts); err != nil {
		return nil, err
	}
	opts.NoSigs, opts.DisableJetStreamBanner = true, true
	opts.JetStream, opts.StoreDir, opts.SyncAlways = true, cfg.Store, true
	// Each stream's quota is reserved against this figure, though few are ever
	// filled. NATS's default, a share of the free disk, would cap the number of
	// datasets and could refuse them at a later start.
	opts.JetStreamMaxStore = cmp.Or(cfg.MaxStore, max(opts.JetStreamMaxStore, 0), 1<<50)
	opts.JetStreamMaxMemory = 1 << 30
	return opts, nil
}

func (cfg ServerConfig) setListeners(opts *server.Options) error {
	guarded := !cfg.Access.Anonymous
	open := !hasLogins(opts) || opts.NoAuthUser != ""
	addr, err := listen.Parse("NATS", cmp.Or(cfg.Listen, "127.0.0.1:4222"), guarded && open && !verifies(opts.TLSConfig))
	if err != nil {
		return err
	}
	opts.Host, opts.Port = addr.Host, cmp.Or(addr.Port, server.RANDOM_PORT)
	if cfg.MQTT == "" {
		return nil
	}

	mqtt := &opts.MQTT
	if mqtt.TLSConfig == nil {
		mqtt.TLSConfig, mqtt.TLSMap, mqtt.TLSPinnedCerts = opts.TLSConfig, opts.TLSMap, opts.TLSPinnedCerts
	}
	if mqtt.Username != "" || mqtt.Token != "" || mqtt.NoAuthUser != "" {
		return models.Invalidf("%s: MQTT shares the server's users: move its credentials to the authorization block", cfg.File)
	}
	if len(opts.Nkeys) > 0 && !hasPasswords(opts) {
		return models.Invalidf("MQTT clients cannot log in with an nkey: add a token, or a user and password")
	}
	addr, err = listen.Parse("MQTT", cfg.MQTT, guarded && open && !verifies(mqtt.TLSConfig))
	if err != nil {
		return err
	}
	mqtt.Host, mqtt.Port = addr.Host, cmp.Or(addr.Port, server.RANDOM_PORT)
	return nil
}

// readServerFile refuses the settings that would get round the listeners'
// guard, or put clients out of the worker's reach.
func readServerFile(path string) (*server.Options, error) {
	opts := &server.Options{}
	if path == "" {
		return opts, nil
	}
	if err := opts.ProcessConfigFile(path); err != nil {
		return nil, models.Invalidf("%s: %s", path, withoutValues(err.Error()))
	}
	if opts.Host != "" || opts.Port != 0 || opts.MQTT.Host != "" || opts.MQTT.Port != 0 {
		return nil, models.Invalidf("%s: leave out listen, host and port: the addresses are set outside this file", path)
	}
	for _, setting := range []struct {
		name string
		used bool
	}{
		{"operator", len(opts.TrustedOperators)+len(opts.TrustedKeys) > 0},
		// Subject mappings are kept as those of the one account that every client has.
		{"accounts", slices.ContainsFunc(opts.Accounts, func(a *server.Account) bool { return a.Name != server.DEFAULT_GLOBAL_ACCOUNT })},
		{"auth_callout", opts.AuthCallout != nil},
		{"cluster", opts.Cluster.Port != 0 || len(opts.Routes) > 0},
		{"gateway", opts.Gateway.Port != 0},
		{"leafnodes", opts.LeafNode.Port != 0 || len(opts.LeafNode.Remotes) > 0},
		{"websocket", opts.Websocket.Port != 0},
		{"http", opts.HTTPPort != 0 || opts.HTTPSPort != 0},
		{"prof_port", opts.ProfPort != 0},
		{"handshake_first", opts.TLSHandshakeFirst},
	} {
		if setting.used {
			return nil, models.Invalidf("%s: the embedded server does not take %q: run a NATS server of your own for that", path, setting.name)
		}
	}
	return opts, nil
}

var (
	quotedValue   = regexp.MustCompile(`,? (but )?got .*|'[^'\n]{2,}'`)
	quotedEnvName = regexp.MustCompile(`^variable reference for '[A-Z_]+' on line \d+ can not be found$`)
)

// withoutValues drops the text that NATS's parser quotes, which may be a secret.
func withoutValues(message string) string {
	message = strings.TrimSpace(message)
	if quotedEnvName.MatchString(message) {
		return message
	}
	return quotedValue.ReplaceAllString(message, "…")
}
