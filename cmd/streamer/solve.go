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
		Short: "Cluster a table or an image, with no server",
		Long:  "Cluster a CSV or JSON table (- for stdin), or a PNG or JPEG image.",
		Example: `  streamer solve iris.csv
  streamer solve iris.csv --lambda 2 --scale standard > clusters.csv
  streamer solve photo.png --block 4 --color --json`,
		Args: cli.Args("FILE"),
	}
	output := cli.AddOutputFlags(cmd)
	problem := addProblemFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		spec, links, err := problem.read()
		if err != nil {
			return err
		}
		batch, err := readBatch(cmd, args[0], spec)
		if err != nil {
			return err
		}
		collectOftenIfLarge(batch)
		model, err := dataset.SolveBatch(cmd.Context(), spec, links, batch)
		if err != nil {
			return err
		}
		return output.Print(model)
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
		batch, notes, err := table.ReadFile(path, spec)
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
