package listen

import (
	"errors"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestParse(t *testing.T) {
	for text, exposed := range map[string]bool{
		":1": false, "127.0.0.2:1": false, "[::1]:0": false, "LocalHost:1": false,
		"0.0.0.0:1": true, "[::]:1": true, "192.0.2.1:1": true, "localhost.example:1": true,
	} {
		_, err := Parse("test", text, true)
		if errors.Is(err, ErrExposed) != exposed || errors.Is(err, models.ErrInvalid) != exposed {
			t.Errorf("%s, anonymous: %v", text, err)
		}
		if _, err := Parse("test", text, false); err != nil {
			t.Errorf("%s, with credentials: %v", text, err)
		}
	}
	for _, text := range []string{"", "4222", "host", "host:-1", "host:65536", "nats://host:1"} {
		if _, err := Parse("test", text, false); !errors.Is(err, models.ErrInvalid) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
