package pipeline_test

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

// This runs the whole service, a NATS server and a worker, inside a program.
func Example() {
	ctx := context.Background()
	store, err := os.MkdirTemp("", "fusestream")
	check(err)
	defer os.RemoveAll(store)

	server, err := pipeline.Embed(pipeline.ServerConfig{Store: store, Listen: "127.0.0.1:0"})
	check(err)
	nc, err := nats.Connect(server.URL(), nats.MaxReconnects(-1))
	check(err)
	worker, err := pipeline.Start(ctx, nc, pipeline.Config{})
	check(err)

	c, err := client.New(nc)
	check(err)
	check(c.Create(ctx, "pumps", models.Spec{Lambda: new(1.0)}, nil))
	_, err = c.Publish(ctx, "pumps", []byte(`[{"id": "a", "temp": 60}, {"id": "b", "temp": 90}]`))
	check(err)
	model, err := c.GetFresh(ctx, "pumps")
	check(err)
	fmt.Println(len(model.Clusters), "clusters,", model.Certificate.Status)

	check(worker.Close(ctx))
	nc.Close()
	check(server.Close())
	// Output: 2 clusters, optimal
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
