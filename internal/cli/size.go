package cli

import (
	"errors"
	"math"

	"github.com/dustin/go-humanize"
)

// A Size is a flag that holds a number of bytes, such as 64MiB or 2GB.
type Size int64

// Set implements pflag.Value.
func (s *Size) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > math.MaxInt64 {
		return errors.New("write a size such as 64MiB or 2GB")
	}
	*s = Size(n)
	return nil
}

func (s *Size) String() string {
	if *s == 0 {
		return ""
	}
	return humanize.IBytes(uint64(*s))
}

// Type implements pflag.Value.
func (*Size) Type() string { return "size" }
