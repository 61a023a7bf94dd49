package main

import (
	"fmt"
	"os"
	"time"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/internal/solver/graphtrend"
	"github.com/fusestream/fusestream/models"
)

// gdgaStudy filters camera.png at the default λ. Each cell is one cold solve to
// the row's relative gap, any analysis and factorisation included.
func gdgaStudy(b *bench) [][]string {
	const limit = 30 * time.Second
	rows := [][]string{{"Pixels", "Order", "Gap", "`gdga`", "`admm`", "`auto`"}}
	image := must(os.ReadFile(dataFile("camera.png")))
	for _, size := range []struct {
		block int
		gaps  []float64
	}{{4, []float64{1e-2, 1e-4, 1e-6}}, {1, []float64{1e-2, 1e-4}}} {
		f := must(frame.Decode(image, size.block, models.ColorGray))
		in := b.link("camera", f.Values, graph.Config{Graph: models.GraphGrid, Dim: 1}, func(i int) string {
			return fmt.Sprintf("%d,%d", i/f.Grid.Cols, i%f.Grid.Cols)
		})
		for order := 1; order <= 2; order++ {
			for _, gap := range size.gaps {
				row := []string{fmt.Sprintf("%d²", f.Grid.Cols), fmt.Sprint(order), fmt.Sprintf("%.0e", gap)}
				for _, method := range []models.Method{models.MethodGDGA, models.MethodADMM, models.MethodAuto} {
					row = append(row, b.filter(in, order, graphtrend.Options{Method: method, Tolerance: gap, TimeLimit: limit}))
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}

func (b *bench) filter(in *input, order int, opt graphtrend.Options) string {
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
