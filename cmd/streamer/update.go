package main

import (
	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/models"
)

func updateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "update NAME",
		Short: "Change a dataset's spec, and keep its rows",
		Long:  "Change the keys given, keep the others and the rows, and solve again.",
		Example: `  streamer update fleet --lambda 2.5
  streamer update fleet --unset lambda --max-age 10s`,
		Args: cli.Args("NAME"),
	}
	problem := addProblemFlags(cmd)
	problem.AddUnset(cmd.Flags())
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		patch, err := problem.Patch()
		if err != nil {
			return err
		}
		links, err := problem.links()
		if err != nil {
			return err
		}
		if string(patch) == "{}" && links == nil {
			return cli.Suggest(models.Invalidf("nothing to change"), "Give a key, as in 'streamer update %s --lambda 2'.", args[0])
		}
		if err := c.Update(cmd.Context(), args[0], patch, links); err != nil {
			return err
		}
		cmd.PrintErrf("Updated %s.\n", args[0])
		return nil
	})
}
