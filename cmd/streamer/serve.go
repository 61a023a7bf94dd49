package main

import (
	"context"
	"errors"
	"log/slog"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/models"
)

const defaultListen = "127.0.0.1:4222"

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the service",
		Long: `Run the service, on an embedded NATS server or, with --nats, on your own.
Ctrl-C or SIGTERM drains it and writes a checkpoint of each dataset.`,
		Example: `  streamer serve
  streamer serve --store /var/lib/fusestream --listen 127.0.0.1:4333
  streamer serve --nats nats://nats.example.com:4222 --creds worker.creds`,
		Args: cli.Args(),
	}
	flags := cmd.Flags()
	store := flags.String("store", "fusestream-data", "`folder` in which the embedded server keeps everything")
	listen := flags.String("listen", defaultListen, "`address` of the embedded server")
	httpAddr := flags.String("http", "127.0.0.1:8080", "`address` of /healthz; empty for none")
	conn := cli.AddConnectionFlags(flags)
	flags.Lookup("nats").Usage = "work on the JetStream server at this `URL`, and embed none"
	cmd.MarkFlagsMutuallyExclusive("nats", "store")
	cmd.MarkFlagsMutuallyExclusive("nats", "listen")

	cmd.RunE = func(*cobra.Command, []string) (err error) {
		if name := conn.CredentialFlag(); name != "" && conn.URL == "" {
			return models.Invalidf("--%s needs --nats: the embedded server checks no credentials", name)
		}
		ctx, stop := cli.UntilSignal(cmd.Context())
		defer stop()
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		s, err := startService(ctx, conn, *store, *listen, log)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, s.close()) }()

		if *httpAddr != "" {
			stopHTTP, err := serveHTTP(*httpAddr, flags.Changed("http"), s.nc.IsConnected, log)
			if err != nil {
				return err
			}
			defer stopHTTP()
		}
		log.Info("ready", "nats", cli.Redact(s.nc.ConnectedUrl()), "prefix", conn.Prefix)
		if err := waitConnected(ctx, s.nc); err != nil {
			return err
		}
		log.Info("draining")
		return nil
	}
	return cmd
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
