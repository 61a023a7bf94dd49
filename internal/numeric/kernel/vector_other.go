//go:build !amd64 || purego

package kernel

func (*Sweep) vector(_, _, _ int) bool { return false }

func extrapolateVector(_, _ []float64, _ float64) int { return 0 }
