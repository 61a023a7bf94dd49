package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/input/ingest"
	"github.com/fusestream/fusestream/internal/present/text"
)

const redrawEvery = 100 * time.Millisecond // as fast as a person reads a number

// A report writes notes and, on a terminal, a line of progress below them.
type report struct {
	w        io.Writer
	terminal bool
	drawn    time.Time
	width    int // of the line on show
}

func newReport(w io.Writer) *report { return &report{w: w, terminal: cli.IsTerminal(w)} }

func (r *report) note(note string) {
	r.erase()
	text.Note(r.w, note)
}

func (r *report) progress(t ingest.Totals) {
	if !r.terminal || time.Since(r.drawn) < redrawEvery {
		return
	}
	line := amount(t)
	if t.Done > 0 {
		line = fmt.Sprintf("%3.0f%%  %s", 100*t.Done, line)
	}
	fmt.Fprintf(r.w, "\r%-*s", r.width, line)
	r.drawn, r.width = time.Now(), max(r.width, len(line))
}

func (r *report) erase() {
	if r.width > 0 {
		fmt.Fprintf(r.w, "\r%*s\r", r.width, "")
		r.width = 0
	}
}

func (r *report) finish(dataset string, t ingest.Totals) {
	r.erase()
	if t.Deltas > 0 {
		fmt.Fprintf(r.w, "Sent %s to %s in %s, in %.2f s.\n", amount(t), dataset, text.Count(t.Deltas, "delta"), t.Elapsed.Seconds())
	}
	if t.Faults > 0 {
		fmt.Fprintf(r.w, "Bad cells or lines passed over: %d.\n", t.Faults)
	}
}

func amount(t ingest.Totals) string {
	var parts []string
	if t.Readings > 0 {
		parts = append(parts, text.Count(t.Readings, "reading"))
	}
	if t.Frames > 0 {
		parts = append(parts, text.Count(t.Frames, "frame"))
	}
	return strings.Join(parts, " and ")
}
