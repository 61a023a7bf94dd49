package dataset

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/fusestream/fusestream/models"
)

// BenchmarkBySize shows that the cost of a delta does not grow with the rows,
// and what a checkpoint costs. A chain at λ = 0 keeps the first solve short.
func BenchmarkBySize(b *testing.B) {
	for _, n := range []int{10_000, 1_000_000} {
		rng, now := seeded(1), time.Unix(0, 0)
		d := must(New("bench", models.Spec{Lambda: new(0.0), Graph: models.GraphChain, Trigger: models.RuleDeltaF}, nil))
		ingest := func(b *testing.B, rows int, id func(int) int) {
			var payload []byte
			for i := range rows {
				payload = fmt.Appendf(payload, `{"id":%d,"x":%.4f,"y":%.4f}`, id(i), rng.Float64(), rng.Float64())
			}
			if err := d.Ingest(d.applied+1, now, payload, ""); err != nil {
				b.Fatal(err)
			}
		}
		ingest(b, n, func(i int) int { return i })
		must(d.Solve(b.Context(), ReasonFresh))
		b.Run(fmt.Sprintf("rows=%d/checkpoint-and-restore", n), func(b *testing.B) {
			for b.Loop() {
				var buf bytes.Buffer
				if err := d.Encode(&buf); err != nil {
					b.Fatal(err)
				}
				must(Decode(&buf))
			}
		})
		b.Run(fmt.Sprintf("rows=%d/ingest-10-and-decide", n), func(b *testing.B) {
			for b.Loop() {
				ingest(b, 10, func(int) int { return rng.IntN(n) })
				d.Decide(b.Context(), now)
			}
		})
	}
}
