package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"runtime/debug"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/web"
	"github.com/fusestream/fusestream/internal/wire/listen"
	"github.com/fusestream/fusestream/pipeline"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the service",
		Long: `Run the service, on an embedded NATS server or, with --nats, on your own.
The embedded server asks its clients for the --token, or --user and --password, given.
Ctrl-C or SIGTERM drains the service and writes a checkpoint of each dataset.`,
		Example: `  streamer serve
  streamer serve --store /var/lib/fusestream --listen 0.0.0.0:4222 --server-config users.conf
  streamer serve --nats nats://nats.example.com:4222 --creds worker.creds --replicas 3`,
		Args: cli.Args(),
	}
	flags := addServeFlags(cmd.Flags())
	cmd.RunE = func(*cobra.Command, []string) error {
		if err := flags.resolve(); err != nil {
			return err
		}
		log, err := flags.logging.Logger(cmd.ErrOrStderr())
		if err != nil {
			return err
		}
		ctx, stop := cli.UntilSignal(cmd.Context())
		defer stop()
		err = serve(ctx, flags, log)
		if errors.Is(err, listen.ErrExposed) {
			return cli.Suggest(err, "Set NATS_TOKEN for NATS and MQTT and %s for HTTP, or pass --allow-anonymous to let anyone in.", httpTokenEnv)
		}
		return err
	}
	return cmd
}

func serve(ctx context.Context, f *serveFlags, log *slog.Logger) (err error) {
	f.worker.Logger, f.http.Logger = log, log
	f.worker.Memory = cmp.Or(f.worker.Memory, pipeline.ProcessMemory())
	if os.Getenv("GOMEMLIMIT") == "" {
		// Otherwise garbage may grow as large as the data before it is collected.
		debug.SetMemoryLimit(f.worker.Memory / 10 * 9)
	}
	var site *web.Site
	if f.http.Address != "" {
		site, err = web.New(f.http)
		if err != nil {
			return err
		}
		f.worker.Observer = site.Observe
	}
	s, err := startService(ctx, f.conn, f.server, f.worker)
	if err != nil {
		return err
	}
	if site != nil {
		_, stopHTTP, err := serveHTTP(site, f.set.Changed("http"), s, f.conn.Prefix, log)
		if err != nil {
			return errors.Join(err, s.close())
		}
		defer stopHTTP() // after the drain, which a failed health check could cut short
	}
	log.Info("ready", append(s.addresses(), "prefix", f.conn.Prefix, "memory", (*cli.Size)(&f.worker.Memory).String())...)
	err = waitConnected(ctx, s.nc)
	if err == nil {
		log.Info("draining")
	}
	return errors.Join(err, s.close())
}

// waitConnected returns when ctx ends, or with an error when nc has given up,
// as it does on revoked credentials.
func waitConnected(ctx context.Context, nc *nats.Conn) error {
	select {
	case <-ctx.Done():
		return nil
	case <-nc.StatusChanged(nats.CLOSED):
		return errors.Join(nats.ErrConnectionClosed, nc.LastError())
	}
}
