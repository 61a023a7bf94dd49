package codec

import (
	"bytes"
	"math"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// repack reads a count, and then so many of each kind of item, and packs them again.
func repack(data []byte) ([]byte, error) {
	d := NewDecoder(data)
	n := int(d.Uint32())
	parts := []any{uint32(n), Unpack[int32](d, n), d.Finite(n), d.Edges(n, 3), string(d.Take(n, 1))}
	if err := d.End(); err != nil {
		return nil, err
	}
	return Pack(parts...)
}

func packed(t testing.TB, value float64, e models.Edge) []byte {
	data, err := Pack(uint32(1), []int32{-2}, []float64{value}, []models.Edge{e}, "a")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestDamagedPackedDataAreRefused(t *testing.T) {
	edge := models.Edge{From: 1, To: 2, Weight: 0.5}
	whole := packed(t, 1, edge)
	if _, err := repack(whole); err != nil {
		t.Fatal(err)
	}
	damaged := [][]byte{packed(t, math.NaN(), edge), packed(t, 1, models.Edge{From: 1, To: 3}), append(whole, 0), {255, 255, 255, 255}}
	for n := range whole {
		damaged = append(damaged, whole[:n])
	}
	for _, data := range damaged {
		if _, err := repack(data); err == nil {
			t.Errorf("%x was read", data)
		}
	}
}

func FuzzPackedRoundTrip(f *testing.F) {
	f.Add(packed(f, 1, models.Edge{From: 0, To: 2, Weight: 3}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if again, err := repack(data); err == nil && !bytes.Equal(again, data) {
			t.Errorf("%x became %x", data, again)
		}
	})
}
