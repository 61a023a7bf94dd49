// Ingest streams tables and images into a Fusestream dataset.
package main

import (
	"math"
	"os"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/input/ingest"
	"github.com/fusestream/fusestream/models"
)

func main() {
	cmd := &cobra.Command{
		Use:   "ingest NAME FILE...",
		Short: "Stream tables and images into a dataset",
		Long: `Stream CSV, JSON, line protocol, images, a folder of frames, or - for stdin, into a
dataset. A missing dataset is created with the spec given. Ingest returns once every
delta is acknowledged.`,
		Example: `  ingest fleet readings.csv --columns temp,vibration
  ingest levels logger-*.csv --task trend --id-from-file
  ingest lobby frames/ --block 8 --rate 10
  tail -f readings.jsonl | ingest fleet -`,
		Args:              cli.Args("NAME", "FILE..."),
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	rate := cmd.Flags().Float64("rate", 0, "send `N` a second: frames, time stamps, or else readings (default: no limit)")
	idFromFile := cmd.Flags().Bool("id-from-file", false, "take each file's name as the id: a series or a sensor for each file")
	spec := cli.AddSpecFlags(cmd.Flags())
	cli.WithClient(cmd, func(c *client.Client, args []string) error {
		if *rate < 0 || math.IsNaN(*rate) {
			return models.Invalidf("--rate must be positive, not %v", *rate)
		}
		patch, err := spec.Patch()
		if err != nil {
			return err
		}
		report := newReport(cmd.ErrOrStderr())
		totals, err := ingest.Run(cmd.Context(), c, ingest.Job{
			Dataset: args[0], Paths: args[1:], Stdin: cmd.InOrStdin(), Patch: patch, Rate: *rate, IDFromFile: *idFromFile,
			Note: report.note, Progress: report.progress,
		})
		report.finish(args[0], totals)
		return err
	})
	os.Exit(cli.Run(cmd, os.Args[1:]))
}
