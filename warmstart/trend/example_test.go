package trend_test

import (
	"context"
	"fmt"

	"github.com/fusestream/fusestream/warmstart/trend"
)

func ExampleSolver() {
	var s trend.Solver
	res, err := s.Solve(context.Background(), nil, []float64{0, 0, 1, 1}, trend.Options{Order: 0, Lambda: 0.5})
	if err != nil {
		panic(err)
	}
	fmt.Println(res.X, s.Knots(), res.Certificate.Status)
	// Output: [0.25 0.25 0.75 0.75] [{2 0.5}] optimal
}
