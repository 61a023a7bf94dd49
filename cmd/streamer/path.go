package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/plot"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

func pathCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "path FILE",
		Short: "Cluster a file at many values of λ, with no server",
		Long: `Cluster a table or an image at each λ in turn, each solve warm from the last.
Rising order is the fastest. A cluster keeps its id along the path.`,
		Example: `  streamer path iris.csv
  streamer path iris.csv --lambdas 1,2,5 > path.csv
  streamer path iris.csv --lambdas 1:0.2:10 --json
  streamer path iris.csv --plot path.png
  streamer path iris.csv --tree --plot tree.svg`,
		Args: cli.Args("FILE"),
	}
	var lambdas lambdaList
	cmd.Flags().Var(&lambdas, "lambdas", "values such as 1,2,5, or FROM:STEP:TO (default: doubling, from the first merges to the last)")
	asJSON := cmd.Flags().Bool("json", false, "print each whole model as a line of JSON")
	asCSV := cmd.Flags().Bool("csv", false, "print the table as CSV (the default when piped)")
	asTree := cmd.Flags().Bool("tree", false, "print the merge tree of a clustering, in place of its models")
	picture := addPlotFlag(cmd, "the path, or the tree,")
	flags := addProblemFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("tree", "lambdas")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	cmd.MarkFlagsMutuallyExclusive("lambda", "lambdas")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		problem, err := loadProblem(cmd, args[0], flags, picture)
		if err != nil {
			return err
		}
		p := pathPrinter{stdout: cmd.OutOrStdout(), stderr: cmd.ErrOrStderr(), json: *asJSON}
		p.csv = *asCSV || !cli.IsTerminal(p.stdout)
		if *asTree {
			stop := cli.Progress(p.stderr, "Tracing the merges")
			tree, err := fusestream.MergeTree(cmd.Context(), problem)
			stop()
			if err != nil {
				return err
			}
			return cmp.Or(picture.save(func() *plot.Figure { return plot.Tree(tree) }), p.printTree(tree))
		}
		readings, err := picture.readings(problem)
		if err != nil {
			return err
		}
		path := plot.NewPath(readings)
		for m, err := range fusestream.Path(cmd.Context(), problem, lambdas...) {
			if err != nil {
				return err
			}
			if picture.wanted() {
				path.Add(m)
			}
			if err := p.print(m); err != nil {
				return err
			}
		}
		return cmp.Or(picture.save(path.Figure), p.shortfall)
	}
	return cmd
}

// A pathPrinter writes a line for each model as it comes, and each note once.
type pathPrinter struct {
	stdout, stderr io.Writer
	json, csv      bool

	started   bool
	noted     []string
	shortfall error // of the first model that stopped short
}

func (p *pathPrinter) print(m *models.Model) error {
	for _, note := range m.Notes {
		if !slices.Contains(p.noted, note) {
			p.noted = append(p.noted, note)
			text.Note(p.stderr, note)
		}
	}
	c := m.Certificate
	if err := cli.Shortfall(c); err != nil && p.shortfall == nil {
		p.shortfall = fmt.Errorf("at λ = %g: %w", m.Lambda, err)
	}
	if p.json {
		return text.JSON(p.stdout, m)
	}
	what, count := describe.Parts(m)
	header := fmt.Sprintf("    LAMBDA  %8s      OBJECTIVE       GAP   SECONDS  STATUS\n", strings.ToUpper(what))
	line := "%10.5g  %8d  %13.7g  %8.2g  %8.3f  %s\n"
	if p.csv {
		header, line = "lambda,"+what+",objective,gap,seconds,status\n", "%g,%d,%g,%g,%g,%s\n"
	}
	if !p.started {
		p.started, line = true, header+line
		if m.LambdaMax != nil {
			p.tellLambdaMax(*m.LambdaMax)
		}
	}
	_, err := fmt.Fprintf(p.stdout, line, m.Lambda, count, c.Objective, c.Gap, m.Solver.Seconds, c.Status)
	return err
}

func (p *pathPrinter) tellLambdaMax(lambda float64) {
	fmt.Fprintf(p.stderr, "Above λ = %.4g nothing more fuses.\n", lambda)
}
