package main

import (
	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
)

func createCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create NAME",
		Short: "Make a dataset",
		Example: `  streamer create fleet --columns temp,vibration --scale standard
  streamer create lobby --block 8 --color
  streamer create pipes --spec pipes.json --edges joints.csv`,
		Args:              cli.Args("NAME"),
		ValidArgsFunction: cobra.NoFileCompletions, // the name is a new one
	}
	problem := addProblemFlags(cmd)
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		spec, links, err := problem.read()
		if err != nil {
			return err
		}
		if err := c.Create(cmd.Context(), args[0], spec, links); err != nil {
			return err
		}
		cmd.PrintErrf("Created %[1]s. Send it rows with 'ingest %[1]s FILE'.\n", args[0])
		return nil
	})
}
