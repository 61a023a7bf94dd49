package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A peer is another solver, run as an outside command.
type peer struct {
	flag    string
	command []string
	answers map[string][]answer // a peer has one thread, so it runs once for each input
}

// An answer is what a solver took and reached at one λ.
type answer struct{ seconds, objective float64 }

func newPeer(flag, command string) *peer {
	return &peer{flag, strings.Fields(command), map[string][]answer{}}
}

func (p *peer) require() {
	if len(p.command) == 0 {
		check(missingInput("it needs -" + p.flag))
	}
}

// runPeer has the peer solve in at each λ in turn.
func (b *bench) runPeer(p *peer, in *input, lambdas ...float64) []answer {
	p.require()
	list := join(lambdas, ",")
	key := in.name + " " + list
	if known, ok := p.answers[key]; ok {
		return known
	}
	points := b.writeRows("points", "", in.points, in.dim, " ")
	edges := b.writeFile("edges", func(w io.Writer) {
		for _, e := range in.Edges {
			fmt.Fprintln(w, e.From, e.To, e.Weight)
		}
	})
	p.answers[key] = medianRun(func() []answer {
		cmd := exec.CommandContext(b.ctx, p.command[0], slices.Concat(p.command[1:], []string{points, edges, list})...)
		cmd.Stderr = os.Stderr
		out, err := cmd.Output()
		if err != nil {
			check(fmt.Errorf("-%s: %w", p.flag, err))
		}
		return must(parseAnswers(string(out), len(lambdas)))
	})
	return p.answers[key]
}

func parseAnswers(out string, want int) ([]answer, error) {
	var answers []answer
	for line := range strings.Lines(out) {
		var a answer
		if _, err := fmt.Sscan(line, &a.seconds, &a.objective); err != nil || !(a.seconds >= 0 && a.objective >= 0) {
			return nil, fmt.Errorf("the peer printed %q: want seconds and an objective", line)
		}
		answers = append(answers, a)
	}
	if len(answers) != want {
		return nil, fmt.Errorf("the peer printed %d lines for %d values of λ", len(answers), want)
	}
	return answers, nil
}

// againstPeer is the figure for a certified answer beside a peer's less exact one.
func againstPeer(name string, ours, theirs answer) string {
	return speedup(ours.seconds, theirs.seconds, fmt.Sprintf("%s ends %.0e higher", name, theirs.objective/ours.objective-1))
}

func seconds(answers []answer) (total float64) {
	for _, a := range answers {
		total += a.seconds
	}
	return total
}

// medianRun returns the median of three runs. A run of a second or more is steady enough alone.
func medianRun(run func() []answer) []answer {
	runs := [][]answer{run()}
	if seconds(runs[0]) >= 1 {
		return runs[0]
	}
	runs = append(runs, run(), run())
	slices.SortFunc(runs, func(a, b []answer) int { return cmp.Compare(seconds(a), seconds(b)) })
	return runs[1]
}

func join(values []float64, separator string) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", separator)
}

func (b *bench) writeRows(name, header string, points []float64, dim int, separator string) string {
	return b.writeFile(name, func(w io.Writer) {
		fmt.Fprint(w, header)
		for row := range slices.Chunk(points, dim) {
			fmt.Fprintln(w, join(row, separator))
		}
	})
}

// writeFile makes a scratch file and returns its path.
func (b *bench) writeFile(name string, fill func(io.Writer)) string {
	f := must(os.Create(filepath.Join(b.dir, name)))
	defer f.Close()
	w := bufio.NewWriter(f)
	fill(w)
	check(w.Flush())
	return f.Name()
}
