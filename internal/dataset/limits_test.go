package dataset

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func TestOnlyNewRowsCountTowardsALimit(t *testing.T) {
	const most = 11585 // the most rows whose complete graph is within maxEdges
	d, err := New("a", models.Spec{K: 1 << 20}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var all strings.Builder
	for i := range most {
		fmt.Fprintf(&all, `{"id":"r%d","x":%d}`, i, i)
	}
	for seq, step := range []struct {
		payload string
		fits    bool
	}{
		{all.String(), true},
		{all.String(), true},
		{`{"id":"new","x":1}`, false},
		{`{"id":"r0","op":"delete"}`, true},
		{`{"id":"new","x":1}{"id":"new","x":2}`, true},
	} {
		if err := d.Ingest(uint64(seq+1), time.Time{}, []byte(step.payload), ""); (err == nil) != step.fits {
			t.Errorf("step %d: %v", seq, err)
		}
	}
}

func TestASpecCannotPassALimit(t *testing.T) {
	var wide models.Spec
	for i := range delta.MaxColumns + 1 {
		wide.Columns = append(wide.Columns, fmt.Sprint("c", i))
	}
	if _, err := New("a", wide, nil); err == nil || !strings.Contains(err.Error(), "4097 columns") {
		t.Errorf("a wide spec: %v", err)
	}
	d, _ := New("a", models.Spec{}, nil)
	if err := d.Ingest(1, time.Time{}, []byte(strings.Repeat(`{"x":1}`, 70000)), ""); err != nil {
		t.Fatal(err)
	}
	for want, spec := range map[string]models.Spec{"k × rows": {K: 5000}, "cells": {Columns: wide.Columns[1:]}} {
		if err := d.Reconfigure(spec, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
