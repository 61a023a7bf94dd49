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
	targets bool
}

var (
	ratios  = table{title: "Speed", oneCore: true, targets: true}
	limits  = table{title: "Memory and endurance", targets: true}
	details = table{title: "Latency and where the speed comes from", oneCore: true}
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
	work, target, figure string
	met                  bool
}

// An outcome is what came of a scenario, by number of cores.
type outcome struct {
	scenario
	results [maxCores][]result
	err     error
}

// faster is the result of taking ours seconds where a rival takes theirs.
func faster(work, rival string, want, ours, theirs float64, remark string) result {
	target := fmt.Sprintf("%g× faster than %s", want, rival)
	if want == 1 {
		target = "no slower than " + rival
	}
	return result{work, target, beside(ours, theirs, remark), theirs >= want*ours}
}

func beside(ours, theirs float64, remark string) string {
	return fmt.Sprintf("**%.2f×**: %s against %s; %s", theirs/ours, duration(ours), duration(theirs), remark)
}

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
	for _, t := range []table{ratios, limits, details} {
		var rows string
		for _, o := range outcomes {
			if o.table == t {
				rows += o.rows()
			}
		}
		if rows != "" {
			fmt.Fprintf(&b, "\n### %s\n\n%s%s%s", t.title,
				t.line("Scenario", "Work", "One core", "Two cores", "Target", "Result"), t.line("---", "---", "---", "---", "---", "---"), rows)
		}
	}
	return b.String()
}

func (t table) line(name, work, one, two, target, verdict string) string {
	cells := []string{name, work}
	if t.oneCore {
		cells = append(cells, one)
	}
	if cells = append(cells, two); t.targets {
		cells = append(cells, target, verdict)
	}
	return "| " + strings.Join(cells, " | ") + " |\n"
}

func (o outcome) rows() (text string) {
	name := "`" + o.name + "`"
	if o.err != nil {
		verdict := "failed"
		if _, ok := errors.AsType[absent](o.err); ok {
			verdict = "not run"
		}
		return o.table.line(name, verdict+": "+strings.Join(strings.Fields(o.err.Error()), " "), "", "", "", verdict)
	}
	for i := range max(len(o.results[0]), len(o.results[1])) {
		var r result
		var figures [maxCores]string
		var met, missed []string
		for c, cores := range []string{"one core", "two cores"} {
			if o.results[c] == nil {
				continue
			}
			r = o.results[c][i]
			if figures[c] = r.figure; r.met {
				met = append(met, cores)
			} else {
				missed = append(missed, cores)
			}
		}
		verdict := "met"
		if met == nil {
			verdict = "**missed**"
		} else if missed != nil {
			verdict = fmt.Sprintf("met on %s, **missed** on %s", met[0], missed[0])
		}
		text += o.table.line(name, r.work, figures[0], figures[1], r.target, verdict)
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
