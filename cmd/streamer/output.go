package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// outputFlags choose how a model is printed.
type outputFlags struct {
	cmd       *cobra.Command
	json, csv bool
}

func addOutputFlags(cmd *cobra.Command, what string) *outputFlags {
	o := &outputFlags{cmd: cmd}
	cmd.Flags().BoolVar(&o.json, "json", false, "print "+what+" as JSON")
	cmd.Flags().BoolVar(&o.csv, "csv", false, "print "+what+" as CSV (the default when piped)")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	return o
}

func (o *outputFlags) isCSV() bool {
	return !o.json && (o.csv || !cli.IsTerminal(o.cmd.OutOrStdout()))
}

// write prints m as JSON, or else as one of two tables.
func (o *outputFlags) write(m *models.Model, asCSV, forPeople func(*text.Table, *models.Model)) error {
	w := o.cmd.OutOrStdout()
	if o.json {
		return writeJSON(w, m)
	}
	t, fill := text.NewTable(w), forPeople
	if o.isCSV() {
		t, fill = text.NewCSV(w, cli.IsTerminal(w)), asCSV
	}
	fill(t, m)
	return t.Flush()
}

// print writes m to stdout and its notes to stderr. It returns m's Shortfall.
func (o *outputFlags) print(m *models.Model) error {
	text.Note(o.cmd.ErrOrStderr(), m.Notes...)
	if o.isCSV() { // which has no place for the certificate
		o.cmd.PrintErrln(strings.Join(describe.Heading(m), "\n"))
	}
	return cmp.Or(o.write(m, describe.CSV, describe.Summary), cli.Shortfall(m.Certificate))
}
