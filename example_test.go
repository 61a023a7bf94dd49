package fusestream_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/fusestream/fusestream"
	"github.com/fusestream/fusestream/models"
)

const pumps = `id,temp
pump-1,60
pump-2,60.2
pump-3,90
pump-4,90.4
`

func Example() {
	spec := models.Spec{Lambda: new(1.0), K: 1}
	table, err := fusestream.Read(strings.NewReader(pumps), spec) // or ReadFile
	check(err)
	model, err := fusestream.Solve(context.Background(), fusestream.Problem{Table: table, Spec: spec})
	check(err)

	fmt.Println(len(model.Clusters), "clusters,", model.Certificate.Status)
	for _, row := range model.Rows {
		fmt.Printf("%s: %.1f\n", row.ID, row.X[0])
	}
	// Output:
	// 2 clusters, optimal
	// pump-1: 60.1
	// pump-2: 60.1
	// pump-3: 90.2
	// pump-4: 90.2
}

func ExampleSolve_trend() {
	table, err := fusestream.NewTable(fusestream.Rows{
		Times:   []float64{10, 20, 30, 40, 50, 60},
		Columns: []string{"level"},
		Values:  [][]float64{{1}, {1.1}, {0.9}, {5}, {5.1}, {4.9}},
	})
	check(err)
	spec := models.Spec{Task: models.TaskTrend, Order: new(0), Lambda: new(0.3)}
	model, err := fusestream.Solve(context.Background(), fusestream.Problem{Table: table, Spec: spec})
	check(err)

	for _, row := range model.Rows {
		if row.Knot != nil {
			fmt.Printf("the level changes by %.1f at time %g\n", row.Knot[0], row.Time)
		}
	}
	// Output: the level changes by 3.8 at time 40
}

func ExamplePath() {
	table, err := fusestream.Read(strings.NewReader(pumps), models.Spec{})
	check(err)
	problem := fusestream.Problem{Table: table, Spec: models.Spec{Weights: models.WeightsUniform}}
	for model, err := range fusestream.Path(context.Background(), problem, 0.01, 1, 100) {
		check(err)
		fmt.Printf("λ = %g: %d\n", model.Lambda, len(model.Clusters))
	}
	// Output:
	// λ = 0.01: 4
	// λ = 1: 2
	// λ = 100: 1
}

func ExampleDataset() {
	ctx := context.Background()
	d, err := fusestream.NewDataset(models.Spec{Lambda: new(1.0), K: 1}, nil)
	check(err)
	for _, readings := range []string{pumps, "id,temp\npump-1,60.01", "id,temp\npump-5,90.1"} {
		table, err := fusestream.Read(strings.NewReader(readings), d.Spec())
		check(err)
		check(d.Apply(table))
		if !d.Decide(ctx).Solve {
			fmt.Println("the model still holds")
			continue
		}
		update, err := d.Solve(ctx)
		check(err)
		fmt.Println("version", update.Version)
	}

	var saved bytes.Buffer
	check(d.Save(&saved))
	d, err = fusestream.Load(&saved)
	check(err)
	fmt.Println(len(d.Model().Rows), "rows")
	// Output:
	// version 1
	// the model still holds
	// version 2
	// 5 rows
}

func ExampleDataset_Predict() {
	ctx := context.Background()
	d, err := fusestream.NewDataset(models.Spec{Task: models.TaskLasso, Target: "price", Lambda: new(0.0)}, nil)
	check(err)
	sold, err := fusestream.NewTable(fusestream.Rows{
		Columns: []string{"area", "price"},
		Values:  [][]float64{{50, 110}, {80, 170}, {120, 250}},
	})
	check(err)
	check(d.Apply(sold))
	_, err = d.Solve(ctx)
	check(err)

	forSale, err := fusestream.NewTable(fusestream.Rows{Columns: []string{"area"}, Values: [][]float64{{100}}})
	check(err)
	result, err := d.Predict(ctx, forSale)
	check(err)
	fmt.Printf("%.0f\n", *result.Rows[0].Prediction)
	// Output: 210
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
