package main

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/demo"
	"github.com/fusestream/fusestream/pipeline"
)

const demoDataset = "fleet"

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "See it work, on generated sensors",
		Long: `Run NATS, the service and a fleet of generated sensors in one process, and print
the updates. Nothing is left on disk afterwards.`,
		Example: `  streamer demo
  streamer demo --duration 30s`,
		Args: cli.Args(),
	}
	duration := cmd.Flags().Duration("duration", 0, "stop after this long, rather than on Ctrl-C")
	listen := cmd.Flags().String("listen", "", "`address` of the NATS server ("+defaultListen+", or a free port if that is taken)")

	cmd.RunE = func(*cobra.Command, []string) (err error) {
		ctx, stop := cli.UntilSignal(cmd.Context())
		defer stop()
		// Lets the store be removed when stdout closes, as in `streamer demo | head`.
		signal.Ignore(syscall.SIGPIPE)
		store, err := os.MkdirTemp("", "fusestream-demo-")
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(store)) }()

		if *listen == "" {
			*listen = freeAddress(defaultListen)
		}
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelError}))
		s, err := startService(ctx, &cli.Connection{}, pipeline.ServerConfig{Store: store, Listen: *listen}, pipeline.Config{Logger: log})
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, s.close()) }()
		return runDemo(ctx, cmd, s, *duration)
	}
	return cmd
}

func runDemo(ctx context.Context, cmd *cobra.Command, s *service, duration time.Duration) error {
	c, err := client.New(s.nc)
	if err != nil {
		return err
	}
	if err := c.Create(ctx, demoDataset, demo.Spec(), nil); err != nil {
		return err
	}
	self := "streamer"
	if _, err := exec.LookPath(self); err != nil {
		self = "go run ./cmd/streamer"
	}
	cmd.PrintErrf("%s\nCtrl-C stops. Meanwhile, in another terminal, try\n    %s get %s --nats %s\n\n",
		demo.Story, self, demoDataset, s.server.URL())

	if duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, duration)
		defer cancel()
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return demo.Stream(ctx, c, demoDataset) })
	group.Go(func() error { return watch(ctx, cmd, c, demoDataset, false) })
	if err := group.Wait(); err != nil {
		if errors.Is(err, syscall.EPIPE) {
			return nil
		}
		return err
	}

	status, err := c.Status(cmd.Context(), demoDataset)
	if err != nil {
		return err
	}
	cmd.PrintErrf("\n%s took %s; %d were skipped, with the model still within its bound.\n",
		cli.Count(status.Applied, "delta"), cli.Count(status.Solves, "solve"), status.Skips)
	return nil
}

// freeAddress returns addr if nothing listens there, else any port of its host.
func freeAddress(addr string) string {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		host, _, _ := net.SplitHostPort(addr)
		return net.JoinHostPort(host, "0")
	}
	_ = listener.Close()
	return addr
}
