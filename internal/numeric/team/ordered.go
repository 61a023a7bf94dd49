package team

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Ordered calls use(produce(0)) … use(produce(tasks−1)) in order, on the caller, while another
// core produces ahead. It suits work of a millisecond, as the caller never waits for that core
// to wake. produce must not read what use writes. A panic in it resurfaces on the caller.
func Ordered[T any](tasks int, produce func(task int) T, use func(T)) {
	type slot struct {
		ready    atomic.Bool
		value    T
		panicked any
	}
	slots := make([]slot, tasks)
	var claimed atomic.Int64
	claim := func() bool {
		task := int(claimed.Add(1)) - 1
		if task >= tasks {
			return false
		}
		s := &slots[task]
		defer func() { s.panicked = recover(); s.ready.Store(true) }()
		s.value = produce(task)
		return true
	}
	var helper sync.WaitGroup
	if tasks > 1 && runtime.GOMAXPROCS(0) > 1 {
		helper.Go(func() {
			for more := true; more; {
				more = claim()
			}
		})
	}
	defer helper.Wait()
	for task := range slots {
		s := &slots[task]
		for !s.ready.Load() {
			if !claim() {
				runtime.Gosched()
			}
		}
		if s.panicked != nil {
			panic(s.panicked)
		}
		use(s.value)
	}
}
