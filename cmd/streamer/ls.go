package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/text"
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
			return text.JSON(cmd.OutOrStdout(), append([]client.Status{}, list...))
		case len(list) == 0:
			cmd.PrintErrln("No datasets yet. Make one with 'ingest NAME FILE' or 'streamer create NAME'.")
			return nil
		}
		t := text.NewTable(cmd.OutOrStdout())
		t.Row("NAME", "TASK", "STATE", "ROWS", "MODEL", "VERSION", "LAG", "WORKER")
		for _, s := range list {
			t.Row(s.Name, string(s.Task), string(s.State), fmt.Sprint(s.Rows), contents(&s), fmt.Sprint(s.Version), fmt.Sprint(s.Lag), s.Worker)
		}
		return t.Flush()
	})
}
