package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// A call is one request to the API.
type call struct {
	ctx     context.Context
	name    string
	request *nats.Msg
	header  nats.Header // of the reply
	began   time.Time
	count   func(took time.Duration, failure *wire.Failure)
}

// A handler returns the reply: a []byte as it is, anything else as JSON.
type handler func(*call) (any, error)

// serve starts the API. Every worker hears every request, and the dataset's own
// answers. In a queue group a hung worker would swallow its share of them all.
func (w *Worker) serve() error {
	directory := w.newDirectory()
	for op, handle := range map[string]handler{
		wire.OpCreate: w.create, wire.OpUpdate: w.update, wire.OpDelete: w.delete,
		wire.OpList: w.list, wire.OpSpec: w.spec, wire.OpStatus: w.status, wire.OpGet: w.get,
		wire.OpUpdates: w.updates, wire.OpRejected: w.rejected, wire.OpChunk: w.chunk, wire.OpPredict: w.predict,
		wire.OpReadings: w.readings, wire.OpEvents: w.events, wire.OpProof: w.proof, wire.OpPicture: w.picture,
	} {
		subject := w.store.prefix.API(op, "*")
		if op == wire.OpList {
			subject = w.store.prefix.API(op, "")
		}
		if err := w.listen(subject, w.dispatch(handle, directory.add(op, subject))); err != nil {
			return fmt.Errorf("starting the API: %w", err)
		}
	}
	if err := w.advertise(directory); err != nil {
		return fmt.Errorf("starting the API: %w", err)
	}
	return w.nc.FlushTimeout(ioTimeout)
}

func (w *Worker) listen(subject string, handle nats.MsgHandler) error {
	sub, err := w.nc.Subscribe(subject, handle)
	if err == nil {
		w.endpoints = append(w.endpoints, sub)
	}
	return err
}

// dispatch gives each request a goroutine, so that none queues behind one that
// waits for a solve.
func (w *Worker) dispatch(handle handler, count func(time.Duration, *wire.Failure)) nats.MsgHandler {
	return func(req *nats.Msg) {
		name := req.Subject[strings.LastIndexByte(req.Subject, '.')+1:]
		c := &call{ctx: w.serving, name: name, request: req, header: nats.Header{}, began: time.Now(), count: count}
		if !w.membership.mine(c.name) || !w.mayAnswer(req.Reply) {
			return
		}
		// A request that has waited out a pause may long since have been answered.
		if !w.membership.settled(time.Now()) {
			if w.membership.alone() {
				w.reply(c, nil, errUnsettled)
			}
			return
		}
		w.mu.Lock()
		defer w.mu.Unlock()
		if err := w.serving.Err(); err != nil {
			w.reply(c, nil, err)
			return
		}
		w.requests.Go(func() {
			if req.Header.Get(wire.HeaderProgress) != "" {
				done := make(chan struct{})
				defer close(done)
				w.requests.Go(func() { w.showProgress(req.Reply, done) })
			}
			body, err := w.answer(c, handle)
			w.reply(c, body, err)
		})
	}
}

// mayAnswer refuses a reply subject that is no inbox. The worker publishes with
// its own rights, which a request must not borrow.
func (w *Worker) mayAnswer(reply string) bool {
	return reply != "" && !strings.HasPrefix(reply, "$") && !strings.HasPrefix(reply, w.store.prefix.Subject())
}

func (w *Worker) showProgress(inbox string, done <-chan struct{}) {
	for {
		select {
		case <-done:
			return
		case <-time.After(wire.ProgressInterval):
			w.send(&nats.Msg{Subject: inbox, Header: nats.Header{wire.HeaderProgress: {"1"}}})
		}
	}
}

func (w *Worker) answer(c *call, handle handler) (body []byte, err error) {
	defer func() {
		if p := recover(); p != nil {
			w.log.Error("panic", "subject", c.request.Subject, "value", p, "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v", p)
		}
	}()
	if err := wire.CheckName(c.name); err != nil {
		return nil, err
	}
	reply, err := handle(c)
	if raw, ok := reply.([]byte); ok || err != nil {
		return raw, err
	}
	body, err = json.Marshal(reply)
	if err != nil || len(body) <= wire.Room(w.nc.MaxPayload()) {
		return body, err
	}
	blob, err := wire.Put(c.ctx, w.store.js, wire.StoreTransit, w.store.prefix.Transit(c.name), wire.Bytes(body))
	if err != nil {
		return nil, err
	}
	c.header.Set(wire.HeaderOversize, "1")
	return json.Marshal(w.store.oversize(c.name, blob))
}

func (w *Worker) reply(c *call, body []byte, err error) {
	var failure *wire.Failure
	if err != nil {
		if c.ctx.Err() != nil {
			err = refuse(wire.CodeUnavailable, "the service is shutting down")
		}
		failure = &wire.Failure{Code: codeOf(err), Message: excerpt([]byte(err.Error()), causeExcerpt)}
		c.header.Set(micro.ErrorCodeHeader, failure.Code)
		c.header.Set(micro.ErrorHeader, strings.Join(strings.Fields(failure.Message), " "))
		body, _ = json.Marshal(failure) // two strings always encode
	}
	c.count(time.Since(c.began), failure)
	w.send(&nats.Msg{Subject: c.request.Reply, Header: c.header, Data: body})
}

func (w *Worker) send(msg *nats.Msg) {
	if msg.Subject == "" {
		return
	}
	if err := w.nc.PublishMsg(msg); err != nil {
		w.log.Warn("reply not sent", "error", err)
	}
}

// decode reads a request's body, strictly. An empty body leaves v as it is.
func (w *Worker) decode(c *call, v any) error {
	strict := func(r io.Reader) error {
		dec := json.NewDecoder(r)
		dec.DisallowUnknownFields()
		if err := dec.Decode(v); err != nil && !errors.Is(err, io.EOF) {
			return models.Invalidf("request to %s: %v", c.request.Subject, err)
		}
		return nil
	}
	if c.request.Header.Get(wire.HeaderOversize) == "" {
		return strict(bytes.NewReader(c.request.Data))
	}
	var over wire.Oversize
	if err := json.Unmarshal(c.request.Data, &over); err != nil || over.Blob == nil {
		return models.Invalidf("request to %s: it is marked oversize but names no chunks", c.request.Subject)
	}
	if over.Blob.Size > maxRequest {
		return models.Invalidf("request to %s: %d bytes is over the limit of %d", c.request.Subject, over.Blob.Size, maxRequest)
	}
	return over.Blob.Read(w.store.fetcher(c.ctx, c.name), strict)
}

// maxRequest holds an edge list of some twenty million lines.
const maxRequest = 1 << 30

func (w *Worker) decodeDefinition(c *call) (wire.Definition, error) {
	var def wire.Definition
	err := w.decode(c, &def)
	def.Spec = json.RawMessage(cmp.Or(string(def.Spec), "{}"))
	if room := wire.Room(w.nc.MaxPayload()) / 2; err == nil && len(def.Spec) > room {
		err = models.Invalidf("the spec is %d bytes, over the limit of %d", len(def.Spec), room)
	}
	return def, err
}
