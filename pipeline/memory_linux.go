package pipeline

import (
	"math"

	"github.com/prometheus/procfs"
)

// fromUlimit returns what ulimit -d and -v leave. Go reserves more than a gigabyte of
// addresses at its start, which count against the second though they hold nothing.
func fromUlimit() (uint64, error) {
	self, err := procfs.Self()
	if err != nil {
		return 0, err
	}
	limits, err := self.Limits()
	if err != nil || limits.AddressSpace == math.MaxUint64 {
		return limits.DataSize, err
	}
	status, err := self.NewStatus()
	return min(limits.DataSize, limits.AddressSpace-min(status.VmSize-status.VmRSS, limits.AddressSpace)), err
}
