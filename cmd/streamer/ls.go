package main

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
)

func lsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ls",
		Short: "List the datasets",
		Example: `  streamer ls
  streamer ls --json`,
		Args: cli.Args(),
	}
	asJSON := cmd.Flags().Bool("json", false, "print an array of statuses")
	return cli.WithClient(cmd, func(c *client.Client, _ []string) error {
		list, err := c.List(cmd.Context())
		switch {
		case err != nil:
			return err
		case *asJSON:
			return cli.JSON(cmd.OutOrStdout(), append([]client.Status{}, list...))
		case len(list) == 0:
			cmd.PrintErrln("No datasets yet. Make one with 'ingest NAME FILE' or 'streamer create NAME'.")
			return nil
		}
		tw := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(tw, "NAME\tTASK\tSTATE\tROWS\tMODEL\tVERSION\tLAG\tWORKER")
		for _, s := range list {
			fmt.Fprintf(tw, "%s\t%s\t%s\t%d\t%s\t%d\t%d\t%s\n", s.Name, s.Task, s.State, s.Rows, contents(&s), s.Version, s.Lag, cli.Escape(s.Worker))
		}
		return tw.Flush()
	})
}
