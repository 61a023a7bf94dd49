package e2e

import (
	"testing"

	"github.com/fusestream/fusestream/models"
)

// A consumer dies with its server. The deltas stored meanwhile must still arrive, once.
func TestALostConsumerIsReplaced(t *testing.T) {
	s := newSite(t, "")
	s.check(s.c.Create(s.ctx, "d", models.Spec{}, nil))
	name, err := s.js.StreamNameBySubject(s.ctx, "fuse.in.d")
	s.check(err)
	stream, err := s.js.Stream(s.ctx, name)
	s.check(err)
	for sum := 1.0; sum <= 3; sum++ {
		s.put("d", `{"id":"a","op":"add","x":1}`)
		if got := s.solved("d").Rows[0].X[0]; got != sum {
			t.Fatalf("the increments sum to %v, want %v", got, sum)
		}
		lost := 0
		for consumer := range stream.ConsumerNames(s.ctx).Name() {
			s.check(stream.DeleteConsumer(s.ctx, consumer))
			lost++
		}
		if lost == 0 {
			t.Fatal("the dataset has no consumer to lose")
		}
	}
}
