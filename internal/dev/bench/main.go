// Bench runs the benchmarks and prints the tables of docs/performance.md, which
// also gives their method. Run it from the root of a checkout.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"
)

// A scenario measures a few rows of a table.
type scenario struct {
	name  string
	table table
	run   func(*bench) []result
}

// Memory comes first: a child process's peak memory starts from that of its parent.
var scenarios = []scenario{
	{"memory-2", memoryTable, peakMemory(2)},
	{"memory-7", memoryTable, peakMemory(7)},
	{"default-1M", memoryTable, noSettingAtScale},
	{"default", speedTable, noSetting},
	{"update-default", speedTable, updatesWithNoSetting},
	{"update-default-1M", memoryTable, updatesWithNoSettingAtScale},
	{"wide", speedTable, wideClusters},
	{"norm-inf", speedTable, maxNorm},
	{"cold-10k", speedTable, coldMoons(10_000)},
	{"cold-100k", speedTable, coldMoons(100_000)},
	{"certified", speedTable, certifiedMoons},
	{"path-moons", speedTable, moonsPath},
	{"path-mnist", speedTable, mnistPath},
	{"update-fixed", speedTable, smallUpdates(false)},
	{"update-relinked", speedTable, smallUpdates(true)},
	{"million", speedTable, updateAtScale},
	{"video", speedTable, video},
	{"camera", speedTable, camera},
	{"noise", speedTable, noise},
	{"sustained", speedTable, sustained},
	{"fleet-sustained", speedTable, fleetSustained},
	{"series-levels", speedTable, seriesLevels},
	{"series-cold", speedTable, seriesBesideGlmgen},
	{"series-slide", speedTable, seriesSlide},
	{"series-reading", speedTable, seriesReading},
	{"flat", memoryTable, endurance},
	{"fleet-memory", memoryTable, fleetMemory},
	{"latency", detailTable, latency},
	{"kernel", detailTable, bandwidth},
	{"plain", detailTable, tunedBesidePlain},
	{"warm", detailTable, warmBesideCold},
	{"regress", detailTable, regressWarmBesideCold},
	{"regress-10k", detailTable, regressAtScale},
}

// A bench is what the scenarios of one run share.
type bench struct {
	ctx                  context.Context
	dir                  string // for scratch files
	ccmm, proxtv, glmgen *peer
}

func main() {
	only := flag.String("only", "", "run the scenarios whose names match this `regexp`")
	list := flag.Bool("list", false, "print the scenarios' names")
	write := flag.Bool("write", false, "replace the tables in "+document)
	cores := flag.Int("cores", 2, "the `number` of cores to use")
	ccmm := flag.String("ccmm", "", "the `command` that runs CCMM")
	proxtv := flag.String("proxtv", "", "the `command` that runs proxTV")
	glmgen := flag.String("glmgen", "", "the `command` that runs glmgen, given the order as its first argument")
	study := flag.String("study", "", "print the table of docs/ with this `name`, and nothing else")
	flag.Parse()

	chosen, err := choose(*only)
	switch {
	case err != nil:
	case flag.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q", flag.Arg(0))
	case *cores < 1 || *cores > runtime.NumCPU():
		err = fmt.Errorf("-cores is %d: want 1 to %d", *cores, runtime.NumCPU())
	case *write && *only != "":
		err = fmt.Errorf("-write replaces every figure, so it does not take -only")
	case *study != "":
		err = new(bench).runStudy(*study, *cores)
	case *list:
		for _, s := range chosen {
			fmt.Println(s.name)
		}
	default:
		b := &bench{ccmm: newPeer("ccmm", *ccmm), proxtv: newPeer("proxtv", *proxtv), glmgen: newPeer("glmgen", *glmgen)}
		err = b.runAll(chosen, *cores, *write)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func choose(pattern string) (chosen []scenario, err error) {
	re, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("-only: %w", err)
	}
	for _, s := range scenarios {
		if re.MatchString(s.name) {
			chosen = append(chosen, s)
		}
	}
	if chosen == nil {
		return nil, fmt.Errorf("no scenario matches %q; -list names them", pattern)
	}
	return chosen, nil
}

func (b *bench) runAll(chosen []scenario, cores int, write bool) error {
	dir, err := os.MkdirTemp("", "fusestream-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	b.ctx, b.dir = ctx, dir

	var outcomes []outcome
	var failed []string
	for _, s := range chosen {
		o := outcome{scenario: s}
		o.results, o.err = b.measure(s, cores)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if o.failed() {
			failed = append(failed, s.name)
		}
		outcomes = append(outcomes, o)
	}
	text := render(outcomes, cores)
	fmt.Print(text)
	switch {
	case failed != nil:
		return fmt.Errorf("these scenarios failed: %v", failed)
	case write:
		return replaceSection(document, text)
	}
	return nil
}

// measure runs a scenario, and returns as its error the failure that check panicked with.
func (b *bench) measure(s scenario, cores int) (results []result, err error) {
	defer func() {
		switch recovered := recover().(type) {
		case nil:
		case failure:
			err = recovered.error
		default:
			panic(recovered)
		}
	}()
	debug.FreeOSMemory()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	began := time.Now()
	results = s.run(b)
	for _, r := range results {
		fmt.Fprintf(os.Stderr, "%s, after %.0f s: %s: %s\n", s.name, time.Since(began).Seconds(), r.work, r.figure)
	}
	return results, nil
}

// A failure ends one scenario, and lets the others run.
type failure struct{ error }

// missingInput is the failure of a scenario that lacks its peer or its data.
type missingInput string

func (a missingInput) Error() string { return string(a) }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}
