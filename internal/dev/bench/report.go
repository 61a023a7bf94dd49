package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

const (
	document     = "docs/performance.md"
	sectionStart = "<!-- bench:start -->\n"
	sectionEnd   = "<!-- bench:end -->\n"
)

// A table is the title of a group of rows.
type table string

const (
	speedTable  table = "Speed"
	memoryTable table = "Memory and endurance"
	detailTable table = "Latency and where the speed comes from"
)

// A result is a row of a table.
type result struct {
	work, figure string
}

// An outcome is what came of a scenario.
type outcome struct {
	scenario
	results []result
	err     error
}

// failed is false for a scenario that only lacks its peer or its data.
func (o outcome) failed() bool {
	_, skipped := errors.AsType[missingInput](o.err)
	return o.err != nil && !skipped
}

// speedup is the figure for taking ours seconds where the other side takes theirs.
func speedup(ours, theirs float64, remark string) string {
	return fmt.Sprintf("**%.2f×**: %s against %s; %s", theirs/ours, duration(ours), duration(theirs), remark)
}

// slowdown is the figure for taking ours seconds where easier work takes theirs.
func slowdown(ours, theirs float64, remark string) string {
	return fmt.Sprintf("**%.2f×** the time: %s against %s; %s", ours/theirs, duration(ours), duration(theirs), remark)
}

// duration prints three digits. It changes unit just below 1, where rounding would give 1e+03.
func duration(seconds float64) string {
	switch {
	case seconds >= 0.9995:
		return fmt.Sprintf("%.3g s", seconds)
	case seconds >= 0.9995e-3:
		return fmt.Sprintf("%.3g ms", seconds*1e3)
	default:
		return fmt.Sprintf("%.3g µs", seconds*1e6)
	}
}

func count(rows int) string {
	if rows >= 1e6 {
		return fmt.Sprint(rows/1e6, "M")
	}
	return fmt.Sprint(rows/1000, "k")
}

func quantile(p float64, x []float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(x)), nil)
}

func render(outcomes []outcome, cores int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "Measured on %s, %d cores, %s/%s, %s.\n", processor(), cores, runtime.GOOS, runtime.GOARCH, runtime.Version())
	for _, t := range []table{speedTable, memoryTable, detailTable} {
		var rows string
		for _, o := range outcomes {
			if o.table == t {
				rows += o.rows()
			}
		}
		if rows != "" {
			fmt.Fprintf(&b, "\n### %s\n\n%s%s%s", t, markdownRow("Scenario", "Work", "Figure"), markdownRow("---", "---", "---"), rows)
		}
	}
	return b.String()
}

func markdownRow(cells ...string) string {
	return "| " + strings.Join(cells, " | ") + " |\n"
}

func (o outcome) rows() (text string) {
	name := "`" + o.name + "`"
	if o.err != nil {
		status := "not run: "
		if o.failed() {
			status = "failed: "
		}
		return markdownRow(name, status+strings.Join(strings.Fields(o.err.Error()), " "), "")
	}
	for _, r := range o.results {
		text += markdownRow(name, r.work, r.figure)
	}
	return text
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	if m := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); m != nil {
		return string(m[1])
	}
	return "an unnamed processor"
}

// replaceSection puts text between the file's marks.
func replaceSection(path, text string) error {
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(old), sectionStart)
	_, after, found := strings.Cut(rest, sectionEnd)
	if !found {
		return fmt.Errorf("%s has no section from %q to %q", path, sectionStart, sectionEnd)
	}
	return os.WriteFile(path, []byte(before+sectionStart+text+sectionEnd+after), 0o644)
}
