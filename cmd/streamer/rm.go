package main

import (
	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
)

func rmCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "rm NAME",
		Short:   "Remove a dataset, with its readings and models",
		Example: "  streamer rm fleet",
		Args:    cli.Args("NAME"),
	}
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		if err := c.Delete(cmd.Context(), args[0]); err != nil {
			return err
		}
		cmd.PrintErrf("Removed %s.\n", args[0])
		return nil
	})
}
