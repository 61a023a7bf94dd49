package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream"
	"github.com/fusestream/fusestream/internal/present/plot"
	"github.com/fusestream/fusestream/models"
)

// A plotFile is the value of --plot.
type plotFile struct{ *fileFlag }

func addPlotFlag(cmd *cobra.Command, what string) plotFile {
	return plotFile{addFileFlag(cmd, "plot", "also draw "+what+" in this .png or .svg file", plot.Check)}
}

// readings returns the rows to draw under a file's models, or nil if none are needed.
func (f plotFile) readings(p fusestream.Problem) (*models.Readings, error) {
	if !f.wanted() || !p.Spec.Task.HasRows() {
		return nil, nil
	}
	return p.Readings()
}

// printAndPlot prints even if the plot fails, and plots even a model that stopped short.
func printAndPlot(output *outputFlags, f plotFile, m *models.Model, r *models.Readings) error {
	// The plot comes first: a closed pipe ends the process.
	return cmp.Or(f.save(func() *plot.Figure { return plot.Model(m, r) }), output.print(m))
}

// save draws a figure if one is wanted.
func (f plotFile) save(figure func() *plot.Figure) error {
	if !f.wanted() {
		return nil
	}
	return figure().Save(f.path)
}
