package published

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func (s *publisher) set(id string, x float64) {
	s.rows.Apply(rows.Keyed{}, &delta.Batch{Columns: []string{"x"}, Len: 1, IDs: []string{id}, Values: []float64{x}}, nil)
}

func TestASmallUpdateKeepsTheMeanExact(t *testing.T) {
	const n = 4 * summedSize
	s, p := newPublisher(t, n), make(labelled, n)
	s.publish(&engine.Solution{Head: models.Head{Version: 1}, Partition: p, All: true})
	s.rows.Row(s.slot("2"))[0] = 1e6 // behind the table's back: it shows if the other rows are visited
	for i, x := range []float64{0.1, 1e30, 0.3} {
		s.set("1", x)
		u := s.publish(&engine.Solution{Head: models.Head{Version: uint64(i + 2)}, Partition: p})
		if len(u.Clusters) != 1 || u.Clusters[0].Mean[0] != x/n {
			t.Fatalf("with a row at %g the update lists %+v", x, u.Clusters)
		}
	}
}

func TestAStreamOfFramesHasNoMeans(t *testing.T) {
	s, p := newPublisher(t, 2), labelled{0, 0}
	for version := range uint64(2) {
		s.set("1", float64(version))
		u := s.publish(&engine.Solution{Head: models.Head{Version: version + 1, Frame: &models.Frame{}}, Partition: p, All: true})
		if len(u.Clusters) != int(1-version) || s.model.Cluster(1).Mean != nil {
			t.Fatalf("version %d lists %+v", u.Version, u.Clusters)
		}
	}
}

func TestAnEngineDescribesItsClusters(t *testing.T) {
	s := newPublisher(t, 3)
	apart := []models.Difference{{Column: "x", Level: 3}}
	s.publish(&engine.Solution{
		Head: models.Head{Version: 1, Columns: []string{"x"}, Terms: []string{"level"}}, Partition: labelled{0, 0, 1}, All: true,
		Describe: func(label int32, c *models.Cluster) {
			if label == 1 {
				c.Mean, c.Apart = []float64{7}, apart
			}
		},
	})
	want := s.subscriber.Model()
	if c := want.Clusters[1]; c.Mean[0] != 7 || !reflect.DeepEqual(c.Apart, apart) || want.Clusters[0].Mean != nil {
		t.Fatalf("the clusters are %+v", want.Clusters)
	}
	var saved bytes.Buffer
	out := codec.NewEncoder(&saved)
	s.model.Encode(out)
	if err := out.Flush(); err != nil {
		t.Fatal(err)
	}
	restored, in := New(), codec.NewDecoder(saved.Bytes())
	restored.Decode(in, &s.rows.Table)
	if got := restored.Snapshot(&s.rows.Table, s.rows.All); in.End() != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("restored as %+v (%v), want %+v", got, in.Err(), want)
	}
}
