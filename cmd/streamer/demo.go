package main

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/dev/demo"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/internal/web"
	"github.com/fusestream/fusestream/pipeline"
)

const demoWelcome = `Open %[1]s to watch.

%[2]s

Ctrl-C stops. Meanwhile, in another terminal, publish a reading of your own and read the model:
    echo '{"id": "mine", "temp": 70, "vibration": 12}' | %[3]s %[5]s - --nats %[6]s
    %[4]s get %[5]s --nats %[6]s

`

// invocation returns how to run one of the programs: by name, or from the checkout.
func invocation(program string) string {
	if _, err := exec.LookPath(program); err == nil {
		return program
	}
	if self, err := os.Executable(); err == nil { // as in a release archive
		if beside, err := exec.LookPath(filepath.Join(filepath.Dir(self), program)); err == nil && !strings.Contains(beside, "go-build") {
			return beside
		}
	}
	return "go run ./cmd/" + program
}

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "See it work, on generated sensors and video",
		Long: `Run NATS, the service, its live page and three generated streams in one process,
and print the fleet's updates. Nothing is left on disk afterwards.`,
		Example: `  streamer demo
  streamer demo --duration 30s`,
		Args: cli.Args(),
	}
	duration := cmd.Flags().Duration("duration", 0, "stop after this long, rather than on Ctrl-C")
	listen := cmd.Flags().String("listen", "", "`address` of the NATS server ("+defaultListen+", or a free port if that is taken)")
	address := cmd.Flags().String("http", "", "`address` of the live page ("+defaultHTTP+", or a free port if that is taken)")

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
		if *address == "" {
			*address = freeAddress(defaultHTTP)
		}
		site, err := web.New(web.Config{Address: *address, Logger: log})
		if err != nil {
			return err
		}
		s, err := startService(ctx, &cli.Connection{}, pipeline.ServerConfig{Store: store, Listen: *listen}, pipeline.Config{Logger: log})
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, s.close()) }()
		url, stopHTTP, err := serveHTTP(site, true, s, "", log)
		if err != nil {
			return err
		}
		defer stopHTTP()
		return runDemo(ctx, cmd, s, url, *duration)
	}
	return cmd
}

func runDemo(ctx context.Context, cmd *cobra.Command, s *service, url string, duration time.Duration) error {
	c, err := client.New(s.nc)
	if err != nil {
		return err
	}
	sources := demo.Sources()
	for _, source := range sources {
		if err := c.Create(ctx, source.Name, source.Spec, nil); err != nil {
			return err
		}
	}
	cmd.PrintErrf(demoWelcome, url, demo.Story, invocation("ingest"), invocation("streamer"), demo.Fleet, s.server.URL())

	if duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, duration)
		defer cancel()
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, source := range sources {
		group.Go(func() error { return source.Stream(ctx, c) })
	}
	group.Go(func() error { return watch(ctx, cmd, c, demo.Fleet, false) })
	if err := group.Wait(); err != nil {
		if errors.Is(err, syscall.EPIPE) {
			return nil
		}
		return err
	}

	status, err := c.Status(cmd.Context(), demo.Fleet)
	if err != nil {
		return err
	}
	cmd.PrintErrf("\n%s took %s; %d were skipped, with the model still within its bound.\n",
		text.Count(status.Applied, "delta"), text.Count(status.Solves, "solve"), status.Skips)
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
