package main

import (
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// loadInput reads all that a command with no server works on.
func loadInput(cmd *cobra.Command, path string, problem *problemFlags, picture *plotFile) (models.Spec, []models.Link, *delta.Batch, error) {
	if err := picture.checkNotInput(path); err != nil {
		return models.Spec{}, nil, nil, err
	}
	spec, links, err := problem.read()
	if err != nil {
		return spec, nil, nil, err
	}
	batch, err := readBatch(cmd, path, spec)
	if err != nil {
		return spec, nil, nil, err
	}
	collectOftenIfLarge(batch)
	return spec, links, batch, nil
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
		text.Note(cmd.ErrOrStderr(), notes...)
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
