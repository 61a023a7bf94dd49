//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"
)

// cpuSeconds returns the processor time that this process has used.
func cpuSeconds() (float64, error) {
	var u syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &u)
	return float64(u.Utime.Nano()+u.Stime.Nano()) / 1e9, err
}

// peakBytes returns the largest resident set of a process that has ended.
func peakBytes(p *os.ProcessState) (float64, error) {
	peak := float64(p.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		return peak, nil
	}
	return 1024 * peak, nil
}
