package pipeline

import (
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/fusestream/fusestream/internal/wire"
)

// A directory answers the $SRV subjects of NATS's service protocol. The micro package
// would count a request when its handler returns, which here is before the answer is
// known, and on every worker, though only one answers.
type directory struct {
	identity micro.ServiceIdentity
	started  time.Time

	mu        sync.Mutex
	endpoints []*micro.EndpointStats
}

func (w *Worker) newDirectory() *directory {
	return &directory{started: time.Now().UTC(), identity: micro.ServiceIdentity{
		Name: "fusestream", ID: w.store.worker, Version: fmt.Sprintf("%d.0.0", wire.Format),
		Metadata: map[string]string{"prefix": string(w.store.prefix), "worker": w.cfg.Name},
	}}
}

// add lists an endpoint, and returns the function that counts its answers.
func (d *directory) add(name, subject string) (count func(took time.Duration, failure *wire.Failure)) {
	e := &micro.EndpointStats{Name: name, Subject: subject}
	d.endpoints = append(d.endpoints, e)
	return func(took time.Duration, failure *wire.Failure) {
		d.mu.Lock()
		defer d.mu.Unlock()
		e.NumRequests++
		e.ProcessingTime += took
		e.AverageProcessingTime = e.ProcessingTime / time.Duration(e.NumRequests)
		if failure != nil {
			e.NumErrors++
			e.LastError = failure.Code + ":" + failure.Message
		}
	}
}

func (d *directory) describe(verb micro.Verb) []byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	var reply any
	switch verb {
	case micro.PingVerb:
		reply = micro.Ping{ServiceIdentity: d.identity, Type: micro.PingResponseType}
	case micro.StatsVerb:
		reply = micro.Stats{ServiceIdentity: d.identity, Type: micro.StatsResponseType, Started: d.started, Endpoints: d.endpoints}
	default:
		info := micro.Info{ServiceIdentity: d.identity, Type: micro.InfoResponseType, Description: "Certified models of streaming data"}
		for _, e := range d.endpoints {
			info.Endpoints = append(info.Endpoints, micro.EndpointInfo{Name: e.Name, Subject: e.Subject})
		}
		reply = info
	}
	data, _ := json.Marshal(reply) // strings, numbers and a time of today always encode
	return data
}

// advertise answers for all services, for this kind, and for this worker.
func (w *Worker) advertise(d *directory) error {
	for _, verb := range []micro.Verb{micro.PingVerb, micro.InfoVerb, micro.StatsVerb} {
		for _, who := range [][2]string{{}, {d.identity.Name}, {d.identity.Name, d.identity.ID}} {
			subject, err := micro.ControlSubject(verb, who[0], who[1])
			if err != nil {
				return err
			}
			err = w.listen(subject, func(req *nats.Msg) {
				if w.mayAnswer(req.Reply) {
					w.send(&nats.Msg{Subject: req.Reply, Data: d.describe(verb)})
				}
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}
