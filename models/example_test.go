package models_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/fusestream/fusestream/models"
)

func ExampleParseSpec() {
	spec, err := models.ParseSpec([]byte(`{"task": "trend", "lambda": 2}`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(spec.Task, "of order", *spec.WithDefaults().Order)

	_, err = spec.Merge([]byte(`{"clusters": 3, "lambda": null}`))
	fmt.Println(errors.Is(err, models.ErrInvalid), err)
	// Output:
	// trend of order 1
	// true spec: clusters has no meaning for task trend; it is for cluster
}

func ExampleView() {
	view := models.NewView(&models.Model{
		Head:     models.Head{Version: 1, Task: models.TaskCluster},
		Clusters: []models.Cluster{{ID: 1, Size: 1, Center: []float64{60}}, {ID: 2, Size: 1, Center: []float64{64}}},
		Rows:     []models.Row{{ID: "a", Cluster: 1, X: []float64{60}}, {ID: "b", Cluster: 2, X: []float64{64}}},
	})
	// An update, such as client.Watch yields, lists only what changed.
	update := &models.Update{
		Head:            models.Head{Version: 2, Task: models.TaskCluster},
		Clusters:        []models.Cluster{{ID: 1, Size: 2, Center: []float64{61}}},
		Rows:            []models.Row{{ID: "b", Cluster: 1, X: []float64{61}}},
		RemovedClusters: []int{2},
		Events:          []models.Event{{Type: models.EventMerged, Cluster: 1, From: []int{2}, Size: 2}},
	}
	if err := view.Apply(update); err != nil {
		log.Fatal(err)
	}
	fmt.Println(view.Counts().Clusters, "cluster")
	for _, row := range view.Model().Rows {
		fmt.Println(row.ID, row.X)
	}
	// Output:
	// 1 cluster
	// a [61]
	// b [61]
}
