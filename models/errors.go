package models

import (
	"errors"
	"fmt"
)

// ErrInvalid matches, by errors.Is, every error caused by bad input or usage.
// Trying again will not help.
var ErrInvalid = errors.New("invalid input")

// Invalidf is fmt.Errorf for an error that matches ErrInvalid.
func Invalidf(format string, args ...any) error {
	return invalidError{fmt.Errorf(format, args...)}
}

type invalidError struct{ error }

func (e invalidError) Is(target error) bool { return target == ErrInvalid }
func (e invalidError) Unwrap() error        { return e.error }
