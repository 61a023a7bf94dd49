package client_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/pipeline"
)

func Example() {
	ctx := context.Background()
	nc, stop := connect(ctx) // or nats.Connect(nats.DefaultURL), with `streamer serve` running
	defer stop()

	c, err := client.New(nc)
	check(err)
	check(c.Create(ctx, "pumps", models.Spec{Lambda: new(1.0), K: 1}, nil))
	_, err = c.PublishRows(ctx, "pumps",
		client.Reading{ID: "pump-1", Values: map[string]float64{"temp": 60}},
		client.Reading{ID: "pump-2", Values: map[string]float64{"temp": 60.2}},
		client.Reading{ID: "pump-3", Values: map[string]float64{"temp": 90}},
		client.Reading{ID: "pump-4", Values: map[string]float64{"temp": 90.4}},
	)
	check(err)

	for update, err := range c.Watch(ctx, "pumps") {
		check(err)
		fmt.Println("version", update.Version, "is", update.Certificate.Status)
		for _, row := range update.Rows {
			fmt.Printf("%s: %.1f\n", row.ID, row.X[0])
		}
		break
	}
	// Unordered output:
	// version 1 is optimal
	// pump-1: 60.1
	// pump-2: 60.1
	// pump-3: 90.2
	// pump-4: 90.2
}

// connect runs a service in this process.
func connect(ctx context.Context) (*nats.Conn, func()) {
	store, err := os.MkdirTemp("", "fusestream")
	check(err)
	server, err := pipeline.Embed(pipeline.ServerConfig{Store: store, Listen: "127.0.0.1:0"})
	check(err)
	nc, err := nats.Connect(server.URL())
	check(err)
	worker, err := pipeline.Start(ctx, nc, pipeline.Config{})
	check(err)
	return nc, func() {
		check(worker.Close(ctx))
		nc.Close()
		check(server.Close())
		check(os.RemoveAll(store))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
