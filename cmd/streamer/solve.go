package main

import (
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/delta"
	"github.com/fusestream/fusestream/internal/frame"
	"github.com/fusestream/fusestream/internal/table"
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
  streamer solve photo.png --block 4 --color --json
  streamer solve houses.csv --task regress --target price --position lat,lon
  streamer solve temperature.csv --task trend
  streamer solve houses.csv --task lasso --target price`,
		Args: cli.Args("FILE"),
	}
	output := cli.AddOutputFlags(cmd)
	picture := addPlotFlag(cmd, "the model")
	problem := addProblemFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := picture.spare(args[0]); err != nil {
			return err
		}
		spec, links, err := problem.read()
		if err != nil {
			return err
		}
		batch, err := readBatch(cmd, args[0], spec)
		if err != nil {
			return err
		}
		collectOftenIfLarge(batch)
		readings, err := picture.readings(spec, links, batch)
		if err != nil {
			return err
		}
		stop := cli.Progress(cmd.ErrOrStderr(), "Solving for "+cli.Count(batch.Len, "row"))
		model, err := dataset.SolveBatch(cmd.Context(), spec, links, batch)
		stop()
		if err != nil {
			return err
		}
		return printAndPlot(output, picture, model, readings)
	}
	return cmd
}

// collectOftenIfLarge keeps a large solve's peak memory near what it uses. Its
// heap is mostly arrays of numbers, which cost the collector little.
func collectOftenIfLarge(b *delta.Batch) {
	const largeRows, percent = 200_000, 25
	if b.Len >= largeRows && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

func readBatch(cmd *cobra.Command, path string, spec models.Spec) (*delta.Batch, error) {
	if !isImage(path) {
		batch, notes, err := readTable(cmd, path, spec)
		cli.Note(cmd.ErrOrStderr(), notes...)
		return batch, err
	}
	image, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	spec = spec.WithDefaults()
	batch, err := frame.Decode(image, spec.Block, spec.Color)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return batch, nil
}

func readTable(cmd *cobra.Command, path string, spec models.Spec) (*delta.Batch, []string, error) {
	if path != "-" || !cli.IsTerminal(os.Stdin) { // else someone is typing it
		defer cli.Progress(cmd.ErrOrStderr(), "Reading")()
	}
	return table.ReadFile(path, spec)
}

// isImage leaves a pipe unread, and errors to the table reader.
func isImage(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head := make([]byte, 8)
	n, _ := f.Read(head)
	return frame.Is(head[:n])
}
