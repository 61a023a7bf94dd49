package main

import (
	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/models"
)

func getCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "get NAME",
		Short: "Print a dataset's model",
		Example: `  streamer get fleet
  streamer get fleet > clusters.csv
  streamer get fleet --plot fleet.png
  streamer get fleet --fresh --json`,
		Args: cli.Args("NAME"),
	}
	fresh := cmd.Flags().Bool("fresh", false, "first solve for all that was acknowledged so far")
	output := addOutputFlags(cmd, "the whole model")
	picture := addPlotFlag(cmd, "the model")
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		get, doing := c.Get, "Fetching the model"
		if *fresh {
			get, doing = c.GetFresh, "Waiting for a fresh model"
		}
		stop := cli.Progress(cmd.ErrOrStderr(), doing)
		model, err := get(cmd.Context(), args[0])
		stop()
		if err != nil {
			return err
		}
		var readings *models.Readings
		if picture.wanted() && model.Task.HasRows() {
			readings, err = c.Readings(cmd.Context(), args[0])
			if err != nil {
				return err
			}
		}
		return printAndPlot(output, picture, model, readings)
	})
}
