package pipeline

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/wire/listen"
	"github.com/fusestream/fusestream/models"
)

func serverFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "server.conf")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// These tests stop at the options, so nothing listens.
func TestListeningBeyondLoopback(t *testing.T) {
	const users = "authorization { users: [{user: a, password: b}] }\n"
	for name, c := range map[string]struct {
		access  Access
		file    string
		exposed bool
	}{
		"nothing":      {exposed: true},
		"tuning only":  {file: "max_payload: 2MB", exposed: true},
		"no users":     {file: "authorization { users: [] }", exposed: true},
		"default user": {file: users + "no_auth_user: a", exposed: true},
		"users":        {file: users},
		"token":        {access: Access{Token: "t"}},
		"password":     {access: Access{User: "a", Password: "b"}},
		"allowed":      {access: Access{Anonymous: true}},
	} {
		for _, cfg := range []ServerConfig{{Listen: "0.0.0.0:0"}, {MQTT: "0.0.0.0:0"}} {
			cfg.Store, cfg.Access = "unused", c.access
			if c.file != "" {
				cfg.File = serverFile(t, c.file)
			}
			if _, err := cfg.options(); errors.Is(err, listen.ErrExposed) != c.exposed || !c.exposed && err != nil {
				t.Errorf("%s, MQTT %q: %v", name, cfg.MQTT, err)
			}
		}
	}
}

func TestServerFileCannotWeakenDurability(t *testing.T) {
	for _, text := range []string{"jetstream: disabled", `jetstream { store_dir: elsewhere, sync_interval: "2m" }`} {
		opts, err := ServerConfig{Store: "here", File: serverFile(t, text+"\nmax_payload: 2MB")}.options()
		if err != nil || !opts.JetStream || !opts.SyncAlways || opts.StoreDir != "here" || opts.MaxPayload != 2<<20 {
			t.Errorf("%s: %+v, %v", text, opts, err)
		}
	}
}

func TestBadServerFiles(t *testing.T) {
	for text, want := range map[string]string{
		"port: 4333":                            "leave out listen",
		"mqtt { port: 1883 }":                   "leave out listen",
		"http_port: 8222":                       `"http"`,
		"accounts { A {} }":                     `"accounts"`,
		"colour: red":                           `unknown field "colour"`,
		"authorization { token: $UNSET_NAME }":  "UNSET_NAME",
		"authorization { token: $hunter2 }":     "line 1",
		"authorization { users: [hunter2] }":    "map/struct",
		"authorization { token: 'hunter2' x }":  "line 1",
		"authorization { token: other_secret }": "beside it",
	} {
		_, err := ServerConfig{Store: "unused", File: serverFile(t, text), Access: Access{Token: "t"}}.options()
		if !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", text, err)
		}
	}
}
