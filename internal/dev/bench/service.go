package main

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/pipeline"
)

const datasetName = "bench"

// A service is an embedded server on a scratch store, a worker and a client.
type service struct {
	*client.Client
	ctx    context.Context
	worker *pipeline.Worker
}

// serve calls use with a service whose one dataset holds the fleet's true points, solved.
func (b *bench) serve(f *fleet, spec models.Spec, use func(*service)) {
	// The rows wait for a third column until all have come, so that the graph is
	// built once, on all of them.
	const perMessage = 10_000 // rows: well under the 1 MiB of a message
	spec.Columns = []string{"x", "y", "wait"}
	b.serveEmpty(spec, func(s *service) {
		var last uint64
		for lo := 0; lo < f.rows; lo += perMessage {
			last = s.publish(f.span(lo, min(lo+perMessage, f.rows), 0))
		}
		s.await(func(st *client.Status) bool { return st.Applied == last })
		check(s.Update(s.ctx, datasetName, must(json.Marshal(models.Spec{Columns: spec.Columns[:2]})), nil))
		s.await(func(st *client.Status) bool { return st.Rows == f.rows && st.Clusters > 0 })
		use(s)
	})
}

// serveEmpty calls use with a service whose one dataset has no rows yet.
func (b *bench) serveEmpty(spec models.Spec, use func(*service)) {
	ctx, cancel := context.WithTimeout(b.ctx, 5*time.Minute)
	defer cancel()
	store := must(os.MkdirTemp(b.dir, "store"))
	defer os.RemoveAll(store)
	server := must(pipeline.Embed(pipeline.ServerConfig{Store: store, Listen: "127.0.0.1:0"}))
	defer server.Close()
	workerConn := must(nats.Connect(server.URL()))
	defer workerConn.Close()
	clientConn := must(nats.Connect(server.URL()))
	defer clientConn.Close()
	s := &service{must(client.New(clientConn)), ctx, must(pipeline.Start(ctx, workerConn, pipeline.Config{}))}
	defer s.stopWorker()

	check(s.Create(ctx, datasetName, spec, nil))
	use(s)
}

// stopWorker does not wait for a checkpoint, since the store is thrown away.
func (s *service) stopWorker() {
	if s.worker != nil {
		now, cancel := context.WithCancel(s.ctx)
		cancel()
		_ = s.worker.Close(now) // it reports the cancellation
		s.worker = nil
	}
}

func (s *service) publish(payload []byte) uint64 {
	return must(s.Publish(s.ctx, datasetName, payload))
}

func (s *service) await(done func(*client.Status) bool) *client.Status {
	for ; ; time.Sleep(5 * time.Millisecond) {
		st := must(s.Status(s.ctx, datasetName))
		if st.Error != "" || st.Rejected > 0 {
			check(errors.New("the dataset refused a delta or stopped: " + st.Error))
		}
		if done(st) {
			return st
		}
	}
}
