package pipeline

import (
	"cmp"
	"math"
	"runtime/debug"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/dustin/go-humanize"

	"github.com/fusestream/fusestream/models"
)

// datasetShare is the part of the process's memory that datasets may be expected to
// take. The rest is for messages, checkpoints, an embedded server and the estimate's error.
const datasetShare = 0.75

// ProcessMemory returns the bytes that this process may use: the least of its
// cgroup's limit, its ulimit, GOMEMLIMIT and the machine's memory.
func ProcessMemory() int64 {
	least := debug.SetMemoryLimit(-1)
	for _, find := range []memlimit.Provider{memlimit.FromCgroup, memlimit.FromSystem, fromUlimit} {
		if bytes, err := find(); err == nil && bytes > 0 {
			least = min(least, int64(min(bytes, math.MaxInt64)))
		}
	}
	return least
}

// A memory is a worker's budget, and how much of it its datasets have taken.
type memory struct {
	limit int64 // of the process

	mu    sync.Mutex
	taken int64
}

func newMemory(limit int64) *memory { return &memory{limit: cmp.Or(limit, ProcessMemory())} }

// A share is one dataset's part of a memory. It implements dataset.Budget.
type share struct {
	of    *memory
	bytes int64
}

// Total returns the bytes that all datasets may take.
func (s *share) Total() int64 { return int64(datasetShare * float64(s.of.limit)) }

// Grow raises the share to bytes, if the other datasets leave that much.
func (s *share) Grow(bytes int64) error {
	s.of.mu.Lock()
	defer s.of.mu.Unlock()
	if bytes <= s.bytes {
		return nil
	}
	if left := s.Total() - (s.of.taken - s.bytes); bytes > left {
		return models.Invalidf("it would need about %s of memory, and the worker has %s for it: give the worker more (--memory is %s), or add one",
			humanize.IBytes(uint64(bytes)), humanize.IBytes(uint64(max(left, 0))), humanize.IBytes(uint64(s.of.limit)))
	}
	s.of.taken += bytes - s.bytes
	s.bytes = bytes
	return nil
}

// set records what the dataset has, whether or not that fits.
func (s *share) set(bytes int64) {
	s.of.mu.Lock()
	defer s.of.mu.Unlock()
	s.of.taken += bytes - s.bytes
	s.bytes = bytes
}
