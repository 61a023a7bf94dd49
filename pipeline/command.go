package pipeline

import (
	"context"
	"fmt"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

// roomWait lets a write be tried again before a request is refused for want of
// room, which may just have been made.
const roomWait = 2 * probeInterval

// A command runs on the runner's goroutine, between solves.
type command struct {
	run  func(*session) error
	done chan error
}

// await waits until there is a committed state to read.
func (r *runner) await(ctx context.Context) error {
	select {
	case <-r.restored:
	case <-ctx.Done():
		return ctx.Err()
	}
	if !r.hasView() && r.lacksRoom() != nil {
		pause(ctx, roomWait)
	}
	if !r.hasView() {
		return r.unavailable()
	}
	return nil
}

func (r *runner) hasView() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.view != nil
}

func (r *runner) unavailable() error {
	status := r.snapshot()
	if status.State == client.StateHalted {
		return fmt.Errorf("dataset %q is halted: %s", r.name, status.Error)
	}
	if err := r.lacksRoom(); err != nil {
		return err
	}
	if status.Error != "" {
		return refuse(wire.CodeUnavailable, "dataset %q is being restored after an error: %s", r.name, status.Error)
	}
	return refuse(wire.CodeUnavailable, "dataset %q has stopped", r.name)
}

// lacksRoom refuses a request that would wait for as long as the store is full.
func (r *runner) lacksRoom() error {
	if t := r.writing.trouble(); t.stall == client.StallStoreFull {
		return refuse(wire.CodeFailed, "dataset %q is stalled: %s", r.name, t.cause)
	}
	return nil
}

// do runs a command and returns its error. If it returns early, the command may still run.
func (r *runner) do(ctx context.Context, run func(*session) error) error {
	cmd := command{run: run, done: make(chan error, 1)}
	for commands := r.commands; ; {
		select {
		case commands <- cmd:
			commands = nil
		case err := <-cmd.done:
			return err
		case <-r.stopped:
			if len(cmd.done) > 0 {
				return <-cmd.done
			}
			return r.unavailable()
		case <-time.After(roomWait):
			if err := r.lacksRoom(); err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
