package main

import (
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/text"
)

// loadProblem reads all that a command with no server works on.
func loadProblem(cmd *cobra.Command, path string, flags *problemFlags, picture plotFile) (p fusestream.Problem, err error) {
	if err := picture.checkNotInput(path); err != nil {
		return p, err
	}
	p.Spec, p.Edges, err = flags.read()
	if err != nil {
		return p, err
	}
	stop := showReading(cmd, path)
	p.Table, err = fusestream.ReadFile(path, p.Spec)
	stop()
	if err != nil {
		return p, err
	}
	text.Note(cmd.ErrOrStderr(), p.Table.Notes()...)
	collectOftenIfLarge(p.Table.Len())
	return p, nil
}

// collectOftenIfLarge keeps a large solve's peak memory near what it uses. Its
// heap is mostly arrays of numbers, which cost the collector little.
func collectOftenIfLarge(rows int) {
	const largeRows, percent = 200_000, 25 // the heap of fewer rows is too small to matter
	if rows >= largeRows && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

func showReading(cmd *cobra.Command, path string) (stop func()) {
	if path == "-" && cli.IsTerminal(os.Stdin) { // someone is typing it
		return func() {}
	}
	return cli.Progress(cmd.ErrOrStderr(), "Reading")
}
