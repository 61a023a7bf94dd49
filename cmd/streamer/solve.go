package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

func solveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Cluster a table or an image, or fit a model to it, with no server",
		Long: `Cluster a CSV or JSON table (- for stdin), or a PNG or JPEG image. --task fits
something else: regress, a linear model for each group of rows; trend, a line
with a few bends; lasso, one simple linear model for all rows.

λ (--lambda) sets how simple the answer is: a larger one gives fewer clusters
or bends. Left out, it is chosen from the data.`,
		Example: `  streamer solve iris.csv --ignore label
  streamer solve iris.csv --clusters 3 --scale standard > clusters.csv
  streamer solve iris.csv --ignore label --plot iris.png
  streamer solve iris.csv --ignore label --proof proof.json
  streamer solve photo.png --block 4 --color --plot regions.png --mask labels.png
  streamer solve houses.csv --task regress --target price --position lat,lon
  streamer solve temperature.csv --task trend
  streamer solve houses.csv --task lasso --target price`,
		Args: cli.Args("FILE"),
	}
	output := addOutputFlags(cmd, "the whole model")
	picture := addPlotFlag(cmd, "the model")
	mask := addMaskFlag(cmd)
	proving := addProofFlag(cmd)
	flags := addProblemFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := proving.checkNotInput(args[0], flags.edges, cmd.Flag("spec").Value.String()); err != nil {
			return err
		}
		if err := mask.checkNotInput(args[0]); err != nil {
			return err
		}
		problem, err := loadProblem(cmd, args[0], flags, picture)
		if err != nil {
			return err
		}
		readings, err := picture.readings(problem)
		if err != nil {
			return err
		}
		var model *models.Model
		var proof *models.Proof
		stop := cli.Progress(cmd.ErrOrStderr(), "Solving for "+text.Count(problem.Table.Len(), "row"))
		if proving.wanted() {
			model, proof, err = fusestream.Prove(cmd.Context(), problem)
		} else {
			model, err = fusestream.Solve(cmd.Context(), problem)
		}
		stop()
		if err != nil {
			return err
		}
		return cmp.Or(proving.save(proof), mask.save(model, problem.Spec), printAndPlot(output, picture, model, readings))
	}
	return cmd
}
