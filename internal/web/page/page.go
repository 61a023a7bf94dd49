// Package page serves the live page. It is a NATS client like any other, so it
// shows the datasets of every worker. Browsers poll what it has prepared: a slow
// one sees fewer pictures, and holds nothing up.
package page

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"io/fs"
	"net/http"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

//go:embed static
var static embed.FS

// requestTimeout is how long a request waits for the service.
const requestTimeout = 5 * time.Second

// A Page is the handler of the live page and its data.
type Page struct {
	mux     *http.ServeMux
	client  *client.Client
	drifts  *nats.Subscription
	history history

	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup

	mu        sync.Mutex
	followers map[string]*follower
}

// New returns the page of the service under prefix. Close it after use.
func New(nc *nats.Conn, prefix string) (*Page, error) {
	subjects, err := wire.ParsePrefix(prefix)
	if err != nil {
		return nil, err
	}
	files, err := fs.Sub(static, "static")
	if err != nil {
		return nil, err
	}
	p := &Page{mux: http.NewServeMux(), followers: map[string]*follower{}}
	p.client, err = client.New(nc, client.WithPrefix(prefix))
	if err != nil {
		return nil, err
	}
	p.drifts, err = nc.Subscribe(subjects.Subject("drift", "*"), p.history.receive)
	if err != nil {
		return nil, err
	}
	p.ctx, p.cancel = context.WithCancel(context.Background())
	p.mux.Handle("GET /", http.FileServerFS(files))
	p.mux.Handle("GET /api/datasets", answer(p.list))
	p.mux.Handle("GET /api/datasets/{name}", answer(p.state))
	p.mux.Handle("GET /api/datasets/{name}/scene", answer(p.scene))
	p.mux.HandleFunc("GET /api/datasets/{name}/sensor", func(w http.ResponseWriter, r *http.Request) {
		answer(func(ctx context.Context, name string) (any, error) { return p.sensor(ctx, name, r.FormValue("id")) })(w, r)
	})
	return p, nil
}

// Close stops following.
func (p *Page) Close() {
	p.mu.Lock()
	p.cancel()
	p.mu.Unlock()
	_ = p.drifts.Unsubscribe() // fails only on a closed connection
	p.running.Wait()
}

func (p *Page) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-cache")
	p.mux.ServeHTTP(w, r)
}

// answer serves what get returns: bytes as they are, anything else as JSON.
func answer(get func(ctx context.Context, name string) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
		defer cancel()
		reply, err := get(ctx, r.PathValue("name"))
		body, encoded := reply.([]byte)
		if err == nil && !encoded {
			body, err = json.Marshal(reply)
		}
		switch {
		case errors.Is(err, client.ErrNotFound), errors.Is(err, models.ErrInvalid):
			http.Error(w, err.Error(), http.StatusNotFound)
		case err != nil:
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		default:
			w.Header().Set("Content-Type", "application/json")
			_, _ = w.Write(body) // a browser that has gone needs no answer
		}
	}
}

func (p *Page) list(ctx context.Context, _ string) (any, error) {
	list, err := p.client.List(ctx)
	// Regions and objects take their colours by id, so those on show seldom lie this far apart.
	palette := make([]string, 360)
	for i := range palette {
		palette[i] = scene.Colour(i + 1)
	}
	return map[string]any{"datasets": append([]client.Status{}, list...), "palette": palette}, err
}

func (p *Page) state(ctx context.Context, name string) (any, error) {
	status, err := p.client.Status(ctx, name)
	if err != nil {
		return nil, err
	}
	return p.follow(name).state(ctx, status), nil
}

func (p *Page) scene(ctx context.Context, name string) (any, error) {
	status, err := p.client.Status(ctx, name)
	if err != nil {
		return nil, err
	}
	return p.follow(name).picture(status)
}

func (p *Page) sensor(ctx context.Context, name, id string) (any, error) {
	if _, err := p.client.Status(ctx, name); err != nil {
		return nil, err
	}
	return p.follow(name).sensor(ctx, id), nil
}

// follow returns the dataset's follower, which runs while anyone looks.
func (p *Page) follow(name string) *follower {
	p.mu.Lock()
	defer p.mu.Unlock()
	f := p.followers[name]
	if f == nil {
		f = newFollower(p, name)
		p.followers[name] = f
		if p.ctx.Err() == nil {
			p.running.Go(func() {
				f.run()
				p.mu.Lock()
				defer p.mu.Unlock()
				delete(p.followers, name)
			})
		}
	}
	f.idle.Reset(idleLimit)
	return f
}
