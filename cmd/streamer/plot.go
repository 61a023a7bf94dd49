package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream"
	"github.com/fusestream/fusestream/internal/present/plot"
	"github.com/fusestream/fusestream/models"
)

// A plotFile is the value of --plot, empty if none is wanted. Setting it checks
// the path, so that a mistake shows before a long solve.
type plotFile string

func addPlotFlag(cmd *cobra.Command, what string) *plotFile {
	f := new(plotFile)
	cmd.Flags().Var(f, "plot", "also draw "+what+" in this .png or .svg file")
	return f
}

func (f *plotFile) Set(path string) error {
	*f = plotFile(path)
	if err := plot.Check(path); err != nil {
		return err
	}
	return checkWritable(path)
}

func (f *plotFile) String() string { return string(*f) }

func (*plotFile) Type() string { return "file" }

func (f *plotFile) wanted() bool { return *f != "" }

// checkNotInput refuses to draw over the input, which may be a PNG too.
func (f *plotFile) checkNotInput(input string) error {
	if sameFile(input, string(*f)) {
		return models.Invalidf("--plot would overwrite the input %s: choose another name", input)
	}
	return nil
}

// readings returns the rows to draw under a file's models, or nil if none are needed.
func (f *plotFile) readings(p fusestream.Problem) (*models.Readings, error) {
	if !f.wanted() || !p.Spec.Task.HasRows() {
		return nil, nil
	}
	return p.Readings()
}

// printAndPlot prints even if the plot fails, and plots even a model that stopped short.
func printAndPlot(output *outputFlags, f *plotFile, m *models.Model, r *models.Readings) error {
	// The plot comes first: a closed pipe ends the process.
	return cmp.Or(f.save(func() *plot.Figure { return plot.Model(m, r) }), output.print(m))
}

// save draws a figure if one is wanted.
func (f *plotFile) save(figure func() *plot.Figure) error {
	if !f.wanted() {
		return nil
	}
	return figure().Save(string(*f))
}
