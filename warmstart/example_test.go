package warmstart_test

import (
	"context"
	"fmt"
	"log"

	"github.com/fusestream/fusestream/warmstart"
)

// Four sensors in a row fall into two pairs. Then one of them changes sides.
func Example() {
	s, err := warmstart.New(1, warmstart.Options{Lambda: 1})
	if err != nil {
		log.Fatal(err)
	}
	for i, reading := range []float64{20, 21, 30, 31} {
		s.SetRow(i, []float64{reading})
	}
	for i := range 3 {
		s.SetEdge(i, i+1, 1)
	}
	report := func() {
		result, err := s.Solve(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.1f %.1f %.1f %.1f\n", result.Certificate.Status, s.X(0), s.X(1), s.X(2), s.X(3))
	}
	report()
	s.SetRow(2, []float64{21})
	report()
	// Output:
	// optimal: [21.0] [21.0] [30.0] [30.0]
	// optimal: [21.0] [21.0] [21.0] [30.0]
}
