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
	maxCores     = 2
)

// A table is a group of rows with the same columns.
type table struct {
	title   string
	oneCore bool // it has a column for one core too
}

var (
	speedTable  = table{title: "Speed", oneCore: true}
	memoryTable = table{title: "Memory and endurance"}
	detailTable = table{title: "Latency and where the speed comes from", oneCore: true}
)

// measures says whether to run on so many cores, given the -cores flag.
func (t table) measures(cores, only int) bool {
	if !t.oneCore {
		return cores == maxCores
	}
	return only == 0 || only == cores
}

// A result is a row of a table, for one number of cores.
type result struct {
	work, figure string
}

// An outcome is what came of a scenario, by number of cores.
type outcome struct {
	scenario
	results [maxCores][]result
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

func render(outcomes []outcome) string {
	var b strings.Builder
	fmt.Fprintf(&b, "Measured on %s, %d cores, %s/%s, %s.\n", processor(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	for _, t := range []table{speedTable, memoryTable, detailTable} {
		var rows string
		for _, o := range outcomes {
			if o.table == t {
				rows += o.rows()
			}
		}
		if rows != "" {
			fmt.Fprintf(&b, "\n### %s\n\n%s%s%s", t.title,
				t.line("Scenario", "Work", "One core", "Two cores"), t.line("---", "---", "---", "---"), rows)
		}
	}
	return b.String()
}

func (t table) line(name, work, one, two string) string {
	if t.oneCore {
		return markdownRow(name, work, one, two)
	}
	return markdownRow(name, work, two)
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
		return o.table.line(name, status+strings.Join(strings.Fields(o.err.Error()), " "), "", "")
	}
	for i := range max(len(o.results[0]), len(o.results[1])) {
		var work string
		var figures [maxCores]string
		for c, results := range o.results {
			if results != nil {
				work, figures[c] = results[i].work, results[i].figure
			}
		}
		text += o.table.line(name, work, figures[0], figures[1])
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
