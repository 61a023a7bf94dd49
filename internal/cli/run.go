// Package cli holds what the commands share: flags, connecting to NATS,
// progress, and exit statuses.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// The exit statuses.
const (
	exitDone    = 0
	exitFailure = 1
	exitInvalid = 2
	exitShort   = 3
)

var errShort = errors.New("stopped short of the tolerance")

// Shortfall returns the error to end with, after printing a model whose
// certificate is c: nil if it is optimal.
func Shortfall(c models.Certificate) error {
	if c.Status == models.StatusOptimal {
		return nil
	}
	if c.Status == models.StatusUncertified || c.Status == models.StatusUnsuitable {
		return fmt.Errorf("%w (%s): the model's note says why", errShort, c.Status)
	}
	advice := "Raise --max-iterations, --time-limit or --tolerance."
	if c.Status == models.StatusStalled {
		advice = "More iterations will not help: raise --tolerance, or try --solver auto or --scale standard."
	}
	return Suggest(fmt.Errorf("%w (%s): the gap is %.3g, on an objective of %.7g", errShort, c.Status, c.Gap, c.Objective), "%s", advice)
}

type suggestion struct {
	error
	next string
}

func (s suggestion) Unwrap() error { return s.error }

// Suggest attaches to err a line that tells the user what to do next.
func Suggest(err error, format string, args ...any) error {
	return suggestion{err, fmt.Sprintf(format, args...)}
}

// Run executes the command line args and returns the exit status.
func Run(root *cobra.Command, args []string) int {
	root.SilenceErrors, root.SilenceUsage = true, true
	root.Version = programVersion()
	addCompletions(root)
	// Cobra's own errors have no type: whatever fails before a command has
	// started is a matter of usage.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateFlagGroups()
		started = err == nil
		return err
	}
	root.SetArgs(joinSwitches(args))
	cmd, err := root.ExecuteC()
	if err == nil {
		return exitDone
	}

	stderr := root.ErrOrStderr()
	if !started {
		fmt.Fprintf(stderr, "%s: %s\nSee '%s --help'.\n", root.Name(), redactURLs(strings.TrimSpace(err.Error())), cmd.CommandPath())
		return exitInvalid
	}
	fmt.Fprintf(stderr, "%s: %s\n", root.Name(), text.Escape(redactURLs(err.Error())))
	if next := nextStep(err, cmd.Flags().Arg(0)); next != "" {
		fmt.Fprintln(stderr, text.Escape(next))
	}
	return exitStatus(err)
}

func exitStatus(err error) int {
	switch {
	case errors.Is(err, errShort):
		return exitShort
	case errors.Is(err, models.ErrInvalid), errors.Is(err, fs.ErrNotExist),
		errors.Is(err, client.ErrNotFound), errors.Is(err, client.ErrExists):
		return exitInvalid
	default:
		return exitFailure
	}
}

func nextStep(err error, dataset string) string {
	var s suggestion
	switch {
	case errors.As(err, &s):
		return s.next
	case errors.Is(err, client.ErrNotFound):
		return fmt.Sprintf("List the datasets with 'streamer ls', or make this one with 'streamer create %s'.", dataset)
	case errors.Is(err, client.ErrExists):
		return fmt.Sprintf("Change it with 'streamer update %[1]s', or remove it with 'streamer rm %[1]s'.", dataset)
	case errors.Is(err, client.ErrNoModel):
		return fmt.Sprintf("Send rows with 'ingest %[1]s FILE'; 'streamer status %[1]s' counts those that came.", dataset)
	case errors.Is(err, client.ErrNoService):
		return "Start a worker with 'streamer serve --nats URL', and give both the same --prefix."
	default:
		return ""
	}
}

// Args requires the named arguments. A last name that ends in "..." repeats.
func Args(names ...string) cobra.PositionalArgs {
	repeats := len(names) > 0 && strings.HasSuffix(names[len(names)-1], "...")
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("missing %s", strings.TrimSuffix(names[len(args)], "..."))
		case len(args) > len(names) && !repeats:
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		default:
			return nil
		}
	}
}

// UntilSignal returns a context that Ctrl-C or SIGTERM ends. A second signal
// kills the process, so that a stuck shutdown can be cut short.
func UntilSignal(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(parent, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}
