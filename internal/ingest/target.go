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
	"github.com/fusestream/fusestream/models"
)

// A target is the dataset to send to, and the spec to read the input by.
type target struct {
	spec   models.Spec
	exists bool
}

func findTarget(ctx context.Context, c *client.Client, name string, patch []byte) (*target, error) {
	spec, err := c.Spec(ctx, name)
	if err == nil {
		return &target{spec, true}, conflict(name, spec, patch)
	}
	if !errors.Is(err, client.ErrNotFound) {
		return nil, err
	}
	if spec, err = (models.Spec{}).Merge(patch); err != nil {
		return nil, err
	}
	return &target{spec: spec}, spec.Validate()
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
			if !slices.Contains(t.spec.Position, name) {
				t.spec.Columns = append(t.spec.Columns, name)
			}
		}
	}
	err := s.client.Create(ctx, s.job.Dataset, t.spec, nil)
	if errors.Is(err, client.ErrExists) { // another ingest was quicker
		s.target, err = findTarget(ctx, s.client, s.job.Dataset, s.job.Patch)
		return err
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
		if t.spec.Columns != nil && !slices.Contains(t.spec.Columns, name) && !slices.Contains(t.spec.Position, name) {
			notes = append(notes, fmt.Sprintf("left out %q, which the first readings lack; name it in --columns to keep it", name))
		}
	}
	return notes
}

// conflict returns an error if patch would change the meaning of spec.
func conflict(name string, spec models.Spec, patch []byte) error {
	wanted, err := spec.Merge(patch)
	if err != nil {
		return err
	}
	// An unset graph follows the data, so naming one that it may be is no change.
	if spec.Graph == "" && (wanted.Graph == models.GraphKNN || wanted.Graph == models.GraphGrid) {
		spec.Graph = wanted.Graph
	}
	have, err := keys(spec)
	if err != nil {
		return err
	}
	want, err := keys(wanted)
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
	return models.Invalidf("%s exists, and its %s: leave the flag out, or change the dataset with 'streamer update %[1]s'",
		name, strings.Join(differences, "; "))
}

func keys(spec models.Spec) (map[string]json.RawMessage, error) {
	data, err := json.Marshal(spec.WithDefaults())
	if err != nil {
		return nil, err
	}
	var keys map[string]json.RawMessage
	err = json.Unmarshal(data, &keys)
	return keys, err
}
