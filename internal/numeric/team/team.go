// Package team runs many short parallel loops on one set of goroutines. A
// solver's round can take 20 µs, less than it takes to wake a thread, so the
// members poll for a while before they sleep.
package team

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// patience is how often an idle member polls before it sleeps: about 200 µs.
const patience = 1 << 19

// A Team is a set of goroutines that share loops. The nil Team runs every loop
// on the caller. Only one goroutine may call its methods.
type Team struct {
	size     int
	body     func(task int)
	todo     atomic.Int64 // tasks not yet claimed
	pending  atomic.Int64 // tasks not yet finished
	asleep   atomic.Int32
	stopped  atomic.Bool
	panicked atomic.Pointer[any]
	wake     chan struct{}
	members  sync.WaitGroup
}

// Start returns a team of size goroutines, the caller among them. Size 0 means
// one a core.
func Start(size int) *Team {
	if size <= 0 {
		size = runtime.GOMAXPROCS(0)
	}
	if size == 1 {
		return nil
	}
	t := &Team{size: size, wake: make(chan struct{}, size)}
	for range size - 1 {
		t.members.Go(t.serve)
	}
	return t
}

// Stop ends the team's goroutines.
func (t *Team) Stop() {
	if t == nil {
		return
	}
	t.stopped.Store(true)
	close(t.wake)
	t.members.Wait()
}

// Size returns the number of goroutines.
func (t *Team) Size() int {
	if t == nil {
		return 1
	}
	return t.size
}

// Run calls body(0) … body(tasks−1) and waits for them. The caller claims tasks
// too, so a member that is slow to wake delays nothing. A panic in body
// resurfaces on the caller.
func (t *Team) Run(tasks int, body func(task int)) {
	if t == nil || tasks == 1 {
		for i := range tasks {
			body(i)
		}
		return
	}
	t.body = body
	t.pending.Store(int64(tasks))
	t.todo.Store(int64(tasks))
	for range t.asleep.Load() {
		select {
		case t.wake <- struct{}{}:
		default:
		}
	}
	for polls := 1; t.pending.Load() > 0; polls++ {
		if !t.claim() && polls%(patience/8) == 0 {
			runtime.Gosched()
		}
	}
	if p := t.panicked.Swap(nil); p != nil {
		panic(*p)
	}
}

func (t *Team) serve() {
	for idle := 0; !t.stopped.Load(); idle++ {
		if t.claim() {
			idle = 0
		} else if idle > patience {
			t.asleep.Add(1)
			<-t.wake
			t.asleep.Add(-1)
			idle = 0
		}
	}
}

func (t *Team) claim() bool {
	left := t.todo.Load()
	if left == 0 || !t.todo.CompareAndSwap(left, left-1) {
		return false
	}
	t.work(int(left - 1))
	return true
}

func (t *Team) work(task int) {
	defer func() {
		if p := recover(); p != nil {
			cause := p
			t.panicked.Store(&cause)
		}
		t.pending.Add(-1)
	}()
	t.body(task)
}
