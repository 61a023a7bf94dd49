package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/fusestream/fusestream/internal/dev/synth"
)

// peakMemory runs `streamer solve` on a file of a million rows.
func peakMemory(dim int) func(*bench) []result {
	return func(b *bench) []result {
		file := b.writeTable(synth.WideMoons(1_000_000, dim, 1), dim)
		state := b.execute(b.streamer(), "solve", file, "--lambda=1", "--weights=gaussian", fmt.Sprint("--phi=", phi), "--tolerance=1e-4", "--json")
		peak := must(peakBytes(state)) / 1e9
		return []result{{
			work:   fmt.Sprintf("`streamer solve` on moons 1M × %d, to 1e-4", dim),
			figure: fmt.Sprintf("**%.2f GB** resident at most", peak),
		}}
	}
}

// streamer builds the command, the first time, and returns its path.
func (b *bench) streamer() string {
	path := filepath.Join(b.dir, "streamer.exe")
	if _, err := os.Stat(path); err != nil {
		b.execute("go", "build", "-o", path, "github.com/fusestream/fusestream/cmd/streamer")
	}
	return path
}

// writeTable writes rows as a scratch CSV file, in place of the last.
func (b *bench) writeTable(points []float64, dim int) string {
	header := "c1"
	for c := 2; c <= dim; c++ {
		header += fmt.Sprint(",c", c)
	}
	return b.writeRows("table.csv", header+"\n", points, dim, ",")
}

// execute runs a command on the current number of cores, and drops its output.
func (b *bench) execute(name string, args ...string) *os.ProcessState {
	cmd := exec.CommandContext(b.ctx, name, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", runtime.GOMAXPROCS(0))), os.Stderr
	if err := cmd.Run(); err != nil {
		check(fmt.Errorf("%s %s: %w", filepath.Base(name), args[0], err))
	}
	return cmd.ProcessState
}
