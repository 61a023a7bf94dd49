package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// studies compare methods. Each returns the rows of a table in docs/, the header first.
var studies = map[string]func(*bench) [][]string{
	"changes":        changesStudy,
	"changes-stream": streamedChangesStudy,
	"fleets":         fleetStudy,
	"gdga":           gdgaStudy,
	"objects":        objectsStudy,
	"regions":        regionsStudy,
	"sco":            deadBandStudy,
	"sieving":        sievingStudy,
	"quality":        qualityStudy,
	"suite":          suiteStudy,
	"slin":           slinStudy,
}

func (b *bench) runStudy(name string, cores int) error {
	study := studies[name]
	if study == nil {
		return fmt.Errorf("-study is %q: want one of %q", name, slices.Sorted(maps.Keys(studies)))
	}
	b.ctx = context.Background()
	_, err := b.measure(scenario{run: func(b *bench) []result {
		rows := study(b)
		for _, cells := range slices.Insert(rows, 1, slices.Repeat([]string{"---"}, len(rows[0]))) {
			fmt.Print(markdownRow(cells...))
		}
		return nil
	}}, cores)
	return err
}
