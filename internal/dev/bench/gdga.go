package main

import (
	"fmt"
	"math"
	"time"

	"github.com/fusestream/fusestream/internal/solver/graphtrend"
	"github.com/fusestream/fusestream/models"
)

// gdgaStudy filters camera.png at the default λ. Each cell is one cold solve to
// the row's relative gap, any analysis and factorisation included.
func gdgaStudy(b *bench) [][]string {
	const limit = 30 * time.Second
	rows := [][]string{{"Pixels", "Order", "Gap", "`gdga`", "`admm`", "`auto`"}}
	for _, size := range []struct {
		block int
		gaps  []float64
	}{{4, []float64{1e-2, 1e-4, 1e-6}}, {1, []float64{1e-2, 1e-4}}} {
		in := b.gridInput(dataFile("camera.png"), size.block)
		side := math.Sqrt(float64(len(in.points))) // the image is square
		for order := 1; order <= 2; order++ {
			for _, gap := range size.gaps {
				row := []string{fmt.Sprintf("%g²", side), fmt.Sprint(order), fmt.Sprintf("%.0e", gap)}
				for _, method := range []models.Method{models.MethodGDGA, models.MethodADMM, models.MethodAuto} {
					row = append(row, b.timeGraphTrend(in, order, graphtrend.Options{Method: method, Tolerance: gap, TimeLimit: limit}))
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}

func (b *bench) timeGraphTrend(in *input, order int, opt graphtrend.Options) string {
	s := graphtrend.New(1, order)
	for i := range in.points {
		s.SetRow(i, in.points[i:])
	}
	s.SetEdges(in.Edges)
	opt.Lambda = s.DefaultLambda()
	res := must(s.Solve(b.ctx, opt))
	cell := fmt.Sprintf("%s (%d)", duration(res.Effort.Seconds), res.Effort.Iterations)
	if c := res.Certificate; c.Status != models.StatusOptimal {
		cell += fmt.Sprintf(", stopped at %.0e", c.Gap/c.Objective)
	}
	return cell
}
