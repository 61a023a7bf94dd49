package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// predictRows bounds a request, which holds up the dataset while it is answered.
const predictRows = 5000

// columnsNamed keeps an error about columns to a line or two.
const columnsNamed = 10

func predictCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "predict NAME FILE",
		Short: "Apply a dataset's model to new rows, without adding them",
		Example: `  streamer predict houses for-sale.csv
  streamer predict houses for-sale.csv > prices.csv
  echo '{"temp": 61, "vibration": 0.3}' | streamer predict fleet - --json`,
		Args: cli.Args("NAME", "FILE"),
	}
	output := addOutputFlags(cmd, "the rows")
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		p := prediction{client: c, name: args[0], stderr: cmd.ErrOrStderr()}
		if err := p.learnColumns(cmd.Context()); err != nil {
			return err
		}
		stop := showReading(cmd, args[1])
		b, _, err := table.ReadFile(args[1], p.spec)
		stop()
		if err != nil {
			return fmt.Errorf("reading the columns %s: %w", text.List(p.spec.Columns, columnsNamed), err)
		}
		if err := p.run(cmd.Context(), b); err != nil {
			return err
		}
		return output.write(p.result, describe.Predictions, describe.Predictions)
	})
}

// A prediction gathers the replies for one file.
type prediction struct {
	client *client.Client
	name   string
	stderr io.Writer
	spec   models.Spec // to read the file by
	result *models.Model
}

func (p *prediction) learnColumns(ctx context.Context) error {
	spec, err := p.client.Spec(ctx, p.name)
	if err != nil {
		return err
	}
	// With no readings, the reply is the model's head, or why there is none.
	p.result, err = p.ask(ctx, nil)
	if err != nil {
		return err
	}
	p.spec, err = delta.ToPredict(spec, p.result.Columns)
	return err
}

func (p *prediction) run(ctx context.Context, b *delta.Batch) error {
	b.Times, b.Numbered = nil, false
	for i := len(b.IDs); i < b.Len; i++ {
		b.IDs = append(b.IDs, strconv.Itoa(i+1))
	}
	for from, size := 0, predictRows; from < b.Len; {
		to := min(from+size, b.Len)
		lines := delta.Append(nil, b, from, to, p.spec)
		if len(lines)+2 > p.client.MaxPayload() && size > 1 {
			size /= 2
			continue
		}
		reply, err := p.ask(ctx, lines)
		if err != nil {
			return err
		}
		if !slices.Equal(reply.XNames(), p.result.XNames()) || reply.Target != p.result.Target || reply.Task != p.result.Task {
			return fmt.Errorf("the spec of %q changed meanwhile: run the command again", p.name)
		}
		if from > 0 && reply.Version != p.result.Version {
			text.Note(p.stderr, fmt.Sprintf("from row %d on, the model is version %d", from+1, reply.Version))
		}
		p.result.Head, p.result.Rows, from = reply.Head, append(p.result.Rows, reply.Rows...), to
	}
	return nil
}

func (p *prediction) ask(ctx context.Context, lines []byte) (*models.Model, error) {
	defer cli.Progress(p.stderr, "Waiting for the dataset to answer")()
	array := slices.Concat([]byte("["), bytes.ReplaceAll(bytes.TrimSpace(lines), []byte("\n"), []byte(",")), []byte("]"))
	return p.client.Predict(ctx, p.name, json.RawMessage(array))
}
