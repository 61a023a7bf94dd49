package dataset

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// checkProof checks that the dataset proves its model, for the rows that it solved.
func (s *stream) checkProof(solved points) {
	s.t.Helper()
	m, p, err := s.Proof()
	if err != nil {
		s.t.Fatal(err)
	}
	objective, dual, err := p.Check()
	if c := m.Certificate; err != nil || math.Abs(objective-c.Objective) > 1e-9*objective || math.Abs(dual-c.Dual) > 1e-9*objective {
		s.t.Fatalf("the proof gives %v to %v (%v), and the certificate %+v", dual, objective, err, c)
	}
	want := scaled(solved, m)
	if !slices.Equal(p.IDs, want.ids()) {
		s.t.Fatalf("the proof has the rows %v, want %v", p.IDs, want.ids())
	}
	for i, id := range p.IDs {
		if !slices.Equal(p.A[i], want[id]) {
			s.t.Fatalf("the proof has row %s at %v, and it was solved at %v", id, p.A[i], want[id])
		}
	}
}

func (p points) clone() points {
	out := points{}
	for id, row := range p {
		out[id] = slices.Clone(row)
	}
	return out
}

func TestProofIsOfTheRowsThatWereSolved(t *testing.T) {
	for i, spec := range []models.Spec{
		{}, {Clusters: 2}, {Scale: models.ScaleStandard}, {Lambda: new(0.3), Relink: new(false)},
		{Lambda: new(0.4), Norm: models.Norm1}, {Lambda: new(0.4), Norm: models.NormInf}, {Lambda: new(0.2), MaxIterations: 3},
	} {
		t.Run(asJSON(spec), func(t *testing.T) {
			rng, s := seeded(i), newStream(t, spec)
			p := blobs(rng, 30, [2]float64{0, 0}, [2]float64{3, 0}, [2]float64{1, 9})
			s.publish(p.json())
			solved := p.clone()
			for step := range 40 {
				decision := s.send(mutate(rng, p))
				s.checkProof(solved)
				if decision.Solve {
					s.publish()
					solved = p.clone()
				}
				if step%7 == 6 {
					s.restore(s.checkpoint())
				}
				s.checkProof(solved)
			}
		})
	}
}

func TestProofAfterARestartWaitsForASolve(t *testing.T) {
	s, p := newStream(t, models.Spec{Lambda: new(0.3)}), blobs(seeded(1), 20, [2]float64{0, 0}, [2]float64{3, 0})
	if _, _, err := s.Proof(); !errors.Is(err, ErrUnsolved) {
		t.Fatalf("before the first model: %v", err)
	}
	s.publish(p.json())
	before := s.checkpoint()
	p["a00"][0] = 1.5
	u := s.publish(p.json())
	s.restore(before)
	// Out of order, the engine cannot follow the update.
	if err := errors.Join(s.Adopt(u), s.Ingest(s.seq, s.now, []byte(p.json()), "")); err != nil {
		t.Fatal(err)
	}
	if _, _, err := s.Proof(); !errors.Is(err, ErrUnsolved) {
		t.Fatalf("for an adopted model: %v", err)
	}
	s.publish()
	s.checkProof(p)

	for id := range p {
		s.send(`{"op":"delete","id":"` + id + `"}`)
	}
	s.publish()
	s.checkProof(points{})
}
