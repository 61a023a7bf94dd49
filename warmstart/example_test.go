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

// Rows are joined to their nearest neighbours, and fall into clusters.
func ExampleSolver_LinkNearest() {
	ctx := context.Background()
	s, err := warmstart.New(2, warmstart.Options{Lambda: 2})
	if err != nil {
		log.Fatal(err)
	}
	for i, row := range [][]float64{{0, 0}, {0, 1}, {1, 0}, {8, 8}, {8, 9}, {9, 8}} {
		s.SetRow(i, row)
	}
	if err := s.LinkNearest(ctx, 2); err != nil {
		log.Fatal(err)
	}
	if _, err := s.Solve(ctx); err != nil {
		log.Fatal(err)
	}
	for _, i := range []int{0, 3} {
		fmt.Printf("%d rows around %.2f\n", s.Size(s.Label(i)), s.X(i))
	}
	// Output:
	// 3 rows around [0.33 0.33]
	// 3 rows around [8.33 8.33]
}
