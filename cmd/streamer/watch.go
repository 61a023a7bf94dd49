package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/text"
)

func watchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch NAME",
		Short: "Follow a dataset's updates",
		Long:  "Print the current model, then every update, until Ctrl-C.",
		Example: `  streamer watch fleet
  streamer watch fleet --json | jq -c '.events[]?'`,
		Args: cli.Args("NAME"),
	}
	asJSON := cmd.Flags().Bool("json", false, "print each update as a line of JSON")
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		ctx, stop := cli.UntilSignal(cmd.Context())
		defer stop()
		return watch(ctx, cmd, c, args[0], *asJSON)
	})
}

// watch prints a dataset's updates until ctx ends, which is no error.
func watch(ctx context.Context, cmd *cobra.Command, c *client.Client, name string, asJSON bool) error {
	if status, err := c.Status(ctx, name); err == nil && status.Version == 0 { // the watch reports errors
		cmd.PrintErrf("%s has no model yet. Waiting for the first.\n", name)
	}
	var narrator describe.Narrator
	for update, err := range c.Watch(ctx, name) {
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil:
			return err
		case asJSON:
			err = text.JSON(cmd.OutOrStdout(), update)
		default:
			err = printReport(cmd, narrator.Tell(update))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func printReport(cmd *cobra.Command, r describe.Report) error {
	text.Note(cmd.ErrOrStderr(), r.Notes...)
	lines := r.Headline + "\n"
	for _, sentence := range r.Sentences {
		lines += "    " + sentence.Text + "\n"
	}
	_, err := io.WriteString(cmd.OutOrStdout(), lines)
	return err
}
