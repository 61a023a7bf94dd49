package main

import (
	"fmt"
	"os"

	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// sievingStudy takes the CPU time of a path under each method and sieve.
func sievingStudy(b *bench) [][]string {
	steps := []step{{lambda: 2}, {lambda: 6}, {lambda: 10}}
	rows := [][]string{{"Data", "`solver`", "`off`", "`as`", "`eas`"}}
	for _, in := range []*input{b.moons(5000), b.mnist()} {
		for _, method := range []models.Method{models.MethodADMM, models.MethodSSNAL, models.MethodAMA, models.MethodDualADMM} {
			cpuTime := func(sieve models.Sieve) float64 {
				before := must(cpuSeconds())
				b.solve(in, warmstart.Options{Method: method, Sieve: sieve, Threads: 1}, steps, nil)
				return must(cpuSeconds()) - before
			}
			direct := cpuTime(models.SieveOff)
			row := []string{in.name, "`" + string(method) + "`", duration(direct)}
			for _, sieve := range []models.Sieve{models.SieveAS, models.SieveEAS} {
				sieved := cpuTime(sieve)
				row = append(row, fmt.Sprintf("%s (%.1f×)", duration(sieved), direct/sieved))
			}
			fmt.Fprintln(os.Stderr, row)
			rows = append(rows, row)
		}
	}
	return rows
}
