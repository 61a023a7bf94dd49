package main

import (
	"bufio"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

func eventsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "events NAME",
		Short: "List what has happened to a dataset, oldest first",
		Long: `List a dataset's stored events, oldest first, each with its time and version.

--since goes by the readings' own time, and a duration counts back from the
latest of them. Where they have no dates, a date or a duration goes by when
they were received.`,
		Example: `  streamer events fleet
  streamer events fleet --since 24h
  streamer events fleet --since 2026-03-01 --json | jq -r '.[] | select(.type == "silent") | .row'`,
		Args: cli.Args("NAME"),
	}
	since := cmd.Flags().String("since", "", "start at this `time`: a date, a number, or a duration such as 24h or 3d")
	asJSON := cmd.Flags().Bool("json", false, "print the events as a JSON array")
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		past, err := c.Events(cmd.Context(), args[0], client.EventQuery{Since: models.Span(*since)})
		if err != nil {
			return err
		}
		if past.Dropped > 0 {
			text.Note(cmd.ErrOrStderr(), fmt.Sprintf("the history is full, and has let go of %s", text.Count(past.Dropped, "older event")))
		}
		if *asJSON {
			return text.JSON(cmd.OutOrStdout(), past.Events)
		}
		if len(past.Events) == 0 {
			cmd.PrintErrln("No events.")
		}
		return writeEvents(cmd.OutOrStdout(), past.Events)
	})
}

func writeEvents(w io.Writer, events []client.Event) error {
	out := bufio.NewWriter(w) // keeps the first error
	for _, e := range events {
		when := e.Received.Format(time.RFC3339)
		if e.Time != nil {
			when = describe.Time(*e.Time, e.Dated)
		}
		fmt.Fprintf(out, "%s  v%d  %s\n", when, e.Version, text.Escape(e.Text))
	}
	return out.Flush()
}
