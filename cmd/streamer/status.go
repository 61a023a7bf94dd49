package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// What status shows, at most, so that it stays short enough to read at a glance.
const (
	statusColumns    = 12
	statusRejections = 3
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status NAME",
		Short: "Tell how a dataset is doing",
		Example: `  streamer status fleet
  streamer status fleet --json`,
		Args: cli.Args("NAME"),
	}
	asJSON := cmd.Flags().Bool("json", false, "print the status as JSON")
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		status, err := c.Status(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		if *asJSON {
			return text.JSON(cmd.OutOrStdout(), status)
		}
		var rejections []client.Rejection
		if status.Rejected > 0 {
			// The status matters most when the dataset is too unwell to list them.
			rejections, err = c.Rejected(cmd.Context(), args[0])
			if err != nil {
				text.Note(cmd.ErrOrStderr(), "cannot read the rejections: "+err.Error())
			}
		}
		return writeStatus(cmd.OutOrStdout(), status, rejections)
	})
}

// contents says in a few words what a dataset's model holds.
func contents(s *client.Status) string {
	if s.Version == 0 {
		return "none yet"
	}
	counts := models.Counts{Clusters: s.Clusters, Outliers: s.Outliers, Knots: s.Knots, Nonzero: s.Nonzero}
	if s.Changes != nil {
		counts.InTime, counts.Changes = true, *s.Changes
	}
	counts.Layer, counts.Regions, counts.Objects = s.Layer, s.Regions, s.Objects
	return describe.Counts{Counts: counts, Task: s.Task, Rows: s.Rows, Columns: len(s.Columns)}.Brief()
}

func describeProgress(p *client.Progress) string {
	words := p.Stage
	if p.Iterations > 0 {
		words += ": " + text.Count(p.Iterations, "iteration")
	}
	if p.Gap > 0 {
		words += fmt.Sprintf(", gap %.1g of the objective", p.Gap)
	}
	return words
}

func writeStatus(w io.Writer, s *client.Status, rejections []client.Rejection) error {
	t := text.NewTable(w)
	line := func(label, format string, args ...any) { t.Row(label, fmt.Sprintf(format, args...)) }
	line("dataset", "%s (%s), %s", s.Name, s.Task, s.State)
	if p := s.Progress; p != nil {
		line("solve", "%s", describeProgress(p))
	}
	if s.Error != "" {
		line("error", "%s", s.Error)
	}
	if s.State == client.StateHalted {
		line("", "Deltas are still stored, but not applied. Mend the cause, then update it or restart the service.")
	}
	if s.State == client.StateStalled {
		line("", "Nothing acknowledged is lost. It goes on by itself once the cause is gone.")
	}
	if s.Worker != "" {
		line("worker", "%s", s.Worker)
	}
	if len(s.Columns) > 0 {
		line("columns", "%s", text.List(s.Columns, statusColumns))
	}
	line("rows", "%d, and %d incomplete", s.Rows, s.Incomplete)
	line("input", "applied to seq %d, lag %d, %s", s.Applied, s.Lag, text.Count(s.Late, "late reading"))
	for _, note := range s.Notes {
		line("note", "%s", note)
	}
	line("decisions", "%s, %s", text.Count(s.Solves, "solve"), text.Count(s.Skips, "skip"))
	if c := s.Certificate; c != nil {
		line("model", "v%d, %s at λ = %.4g", s.Version, contents(s), s.Lambda)
		if s.Choice != nil {
			line("λ", "chosen at %s, %s", text.Count(s.Choice.Rows, "row"), describe.Chosen(s.Choice))
		}
		line("certificate", "%s, objective %.7g, gap %.2g", c.Status, c.Objective, c.Gap)
		line("drift", "delta_f %.3g, bound %.3g", s.DeltaF, s.Bound)
	} else {
		line("model", "none yet")
	}
	line("rejected", "%s", text.Count(s.Rejected, "delta"))
	for _, r := range rejections[max(0, len(rejections)-statusRejections):] {
		line("", "seq %d: %s", r.Seq, r.Cause)
	}
	if s.Rejected > statusRejections {
		line("", "'streamer rejected %s' lists more.", s.Name)
	}
	return t.Flush()
}
