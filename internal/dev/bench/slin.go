package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/lasso"
	"github.com/fusestream/fusestream/models"
)

// slinStudy solves the problems of Du's section 5.2, the larger ones scaled down.
func slinStudy(b *bench) [][]string {
	rng := rand.New(rand.NewPCG(5, 0))
	table := [][]string{{"Problem", "Rows × columns", "`slin`", "`admm`", "`auto`"}}
	add := func(name string, n int, truth []float64, noise float64, pen lasso.Penalty) {
		loss, cells := gaussianLoss(rng, n, truth, noise), []string{name, fmt.Sprintf("%d × %d", n, len(truth))}
		for _, method := range []models.Method{models.MethodSLIN, models.MethodADMM, models.MethodAuto} {
			opt, began := lasso.Options{Penalty: pen, Method: method, Tolerance: 1e-6, TimeLimit: 3 * time.Second}, time.Now()
			res := must(lasso.Solve(b.ctx, loss, opt, lasso.Iterate{}))
			cell := fmt.Sprintf("%s, %d steps", duration(time.Since(began).Seconds()), res.Effort.Iterations)
			if c := res.Certificate; c.Status != models.StatusOptimal {
				cell += fmt.Sprintf(", stopped at a gap of %.0e", c.Gap/c.Objective)
			}
			cells = append(cells, cell)
		}
		table = append(table, cells)
	}
	for _, size := range [][2]int{{1000, 300}, {300, 400}} {
		tenth := size[1] / 10
		truth := slices.Concat(slices.Repeat([]float64{1}, tenth), slices.Repeat([]float64{2}, 2*tenth), make([]float64, 7*tenth))
		add("Fused", size[0], truth, 0.1, lasso.Penalty{L1: 0.5, Lambda: 0.5})
	}
	fading := make([]float64, 910)
	for j := range fading {
		fading[j] = float64(1-j%2*2) * math.Exp(-float64(j)/100)
	}
	// The thesis divides the loss by Kλ, with λ = K/5. Here the weights are multiplied.
	groups := func(count int, d float64, columns func(g int) []int) (pen lasso.Penalty) {
		for g := range count {
			pen.Groups = append(pen.Groups, lasso.Group{Weight: d * float64(count) / 5, Columns: columns(g)})
		}
		return pen
	}
	add("10 groups in a chain", 1000, fading, 1, groups(10, 1, func(g int) (columns []int) {
		for j := range 100 {
			columns = append(columns, 90*g+j)
		}
		return columns
	}))
	for _, size := range [][2]int{{500, 400}, {250, 300}} {
		add("80 random groups", size[0], fading[:size[1]], 1, groups(80, 0.02, func(int) []int { return rng.Perm(size[1])[:30] }))
	}
	return table
}

func gaussianLoss(rng *rand.Rand, n int, truth []float64, noise float64) *lasso.Loss {
	p := len(truth)
	moments, row := lasso.NewMoments(p, false), make([]float64, p+1)
	for range n {
		for j := range row {
			row[j] = rng.NormFloat64()
		}
		row[p] = floats.Dot(row[:p], truth) + noise*row[p]
		moments.Add(row)
	}
	return moments.Loss(slices.Repeat([]float64{1}, p))
}
