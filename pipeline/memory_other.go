//go:build !linux

package pipeline

import "errors"

func fromUlimit() (uint64, error) { return 0, errors.ErrUnsupported }
