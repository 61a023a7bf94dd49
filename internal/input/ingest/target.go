package ingest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// A target is the dataset to send to, and the spec to read the input by.
type target struct {
	spec   models.Spec
	exists bool
	// From the dataset's status when the job began:
	rules           delta.Rules
	features, notes []string
}

// options returns how to read a table as the dataset would read its deltas.
func (t *target) options() table.Options {
	o := table.Options{Spec: t.spec, Rules: t.rules}
	if t.rules >= delta.DeviceRules {
		o.Features = t.features
	}
	return o
}

// learn asks for the dataset's status. A login may lack the right to, and still send.
func (t *target) learn(ctx context.Context, c *client.Client, name string) {
	ctx, cancel := context.WithTimeout(ctx, auditPatience)
	defer cancel()
	status, err := c.Status(ctx, name)
	if err == nil && status.Task != "" { // which it lacks until it is restored
		t.rules, t.features, t.notes = delta.Rules(status.Rules), status.Columns, status.Notes
	}
}

func findTarget(ctx context.Context, c *client.Client, name string, patch []byte) (*target, error) {
	spec, err := c.Spec(ctx, name)
	if err == nil {
		t := &target{spec: spec, exists: true, rules: delta.CurrentRules}
		t.learn(ctx, c, name)
		return t, nil
	}
	if !errors.Is(err, client.ErrNotFound) {
		return nil, err
	}
	spec, err = (models.Spec{}).Merge(patch)
	if err != nil {
		return nil, err
	}
	return &target{spec: spec, rules: delta.CurrentRules}, spec.Validate()
}

func (t *target) isSeries() bool {
	return t.spec.Task.DefaultGraph() == models.GraphChain && cmp.Or(t.spec.Graph, models.GraphChain) == models.GraphChain
}

// create makes the dataset if it is missing. It waits for the first readings,
// which name the columns, so that unreadable input leaves nothing behind.
func (s *sender) create(ctx context.Context, columns []string) error {
	t := s.target
	if t.exists {
		return nil
	}
	if t.spec.Columns == nil {
		for _, name := range columns {
			if !slices.Contains(delta.Carried(t.spec), name) {
				t.spec.Columns = append(t.spec.Columns, name)
			}
		}
	}
	err := s.client.Create(ctx, s.job.Dataset, t.spec, nil)
	if errors.Is(err, client.ErrExists) { // another ingest was quicker
		t.spec, err = s.client.Spec(ctx, s.job.Dataset)
		if err != nil {
			return err
		}
		t.exists = true
		return conflict(s.job.Dataset, t.spec, s.job.Patch, columns == nil)
	}
	if err != nil {
		return err
	}
	t.exists = true
	s.note("created the dataset %s", s.job.Dataset)
	return nil
}

// passedOver tells of columns that got their first number only after the
// dataset was created without them.
func (t *target) passedOver(columns []string) (notes []string) {
	for _, name := range columns {
		if t.spec.Columns != nil && !slices.Contains(t.spec.Columns, name) && !slices.Contains(delta.Carried(t.spec), name) {
			notes = append(notes, fmt.Sprintf("left out %q, which the first readings lack; name it in --columns to keep it", name))
		}
	}
	return notes
}

// conflict returns an error if patch would change the meaning of spec.
func conflict(name string, spec models.Spec, patch []byte, frames bool) error {
	wanted, err := spec.Merge(patch)
	if err != nil {
		return err
	}
	have, err := keys(spec, frames)
	if err != nil {
		return err
	}
	want, err := keys(wanted, frames)
	if err != nil {
		return err
	}
	both := maps.Clone(have)
	maps.Copy(both, want)
	var differences []string
	for _, key := range slices.Sorted(maps.Keys(both)) {
		if !slices.Equal(have[key], want[key]) {
			differences = append(differences, key+" is "+cmp.Or(string(have[key]), "unset")+", not "+cmp.Or(string(want[key]), "unset"))
		}
	}
	if differences == nil {
		return nil
	}
	return models.Invalidf("%s exists with another spec (%s): leave the flag out, or change the dataset with 'streamer update %[1]s'",
		name, strings.Join(differences, "; "))
}

// keys spells out a spec's defaults, so that naming one is no change.
func keys(spec models.Spec, frames bool) (map[string]json.RawMessage, error) {
	if frames {
		spec.Graph = cmp.Or(spec.Graph, models.GraphGrid)
	}
	spec.Graph = cmp.Or(spec.Graph, spec.Task.DefaultGraph())
	if spec.Graph == models.GraphKNN {
		spec.Weights = cmp.Or(spec.Weights, models.WeightsLocal)
	}
	spec.Weights = cmp.Or(spec.Weights, models.WeightsUniform)
	data, err := json.Marshal(spec.WithDefaults())
	if err != nil {
		return nil, err
	}
	var keys map[string]json.RawMessage
	err = json.Unmarshal(data, &keys)
	return keys, err
}
