package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

func getCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "get NAME",
		Short: "Print a dataset's model",
		Example: `  streamer get fleet
  streamer get fleet > clusters.csv
  streamer get fleet --plot fleet.png
  streamer get door --mask labels.png
  streamer get fleet --fresh --json
  streamer get fleet --proof proof.json`,
		Args: cli.Args("NAME"),
	}
	fresh := cmd.Flags().Bool("fresh", false, "first solve for all that was acknowledged so far")
	output := addOutputFlags(cmd, "the whole model")
	picture := addPlotFlag(cmd, "the model")
	mask := addMaskFlag(cmd)
	proving := addProofFlag(cmd)
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		get, prove, doing := c.Get, c.Prove, "Fetching the model"
		if *fresh {
			get, prove, doing = c.GetFresh, c.ProveFresh, "Waiting for a fresh model"
		}
		var model *models.Model
		var proof *models.Proof
		var err error
		stop := cli.Progress(cmd.ErrOrStderr(), doing)
		if proving.wanted() {
			model, proof, err = prove(cmd.Context(), args[0])
		} else {
			model, err = get(cmd.Context(), args[0])
		}
		stop()
		if err != nil {
			return err
		}
		var readings *models.Readings
		if picture.wanted() && model.Task.HasRows() {
			readings, err = scene.Beneath(cmd.Context(), c, args[0], &model.Head)
			if err != nil {
				return err
			}
		}
		var spec models.Spec
		if mask.wanted() && model.Layer == nil {
			spec, err = c.Spec(cmd.Context(), args[0])
			if err != nil {
				return err
			}
		}
		return cmp.Or(proving.save(proof), mask.save(model, spec), printAndPlot(output, picture, model, readings))
	})
}
