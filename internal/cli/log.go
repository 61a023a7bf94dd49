package cli

import (
	"io"
	"log/slog"

	"github.com/spf13/pflag"

	"github.com/fusestream/fusestream/models"
)

// Logging holds the flags that shape the log.
type Logging struct{ format, level string }

// AddLogFlags defines the flags in set.
func AddLogFlags(set *pflag.FlagSet) *Logging {
	l := &Logging{}
	set.StringVar(&l.format, "log-format", "text", "`format` of the log: text or json")
	set.StringVar(&l.level, "log-level", "info", "least `level` to log: debug, info, warn or error")
	return l
}

// Logger returns a logger that writes to w.
func (l *Logging) Logger(w io.Writer) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(l.level)) != nil {
		return nil, models.Invalidf("--log-level %q: use debug, info, warn or error", l.level)
	}
	opts := &slog.HandlerOptions{Level: level}
	switch l.format {
	case "text":
		return slog.New(slog.NewTextHandler(w, opts)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, opts)), nil
	default:
		return nil, models.Invalidf("--log-format %q: use text or json", l.format)
	}
}
