package pipeline

import (
	"errors"
	"fmt"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// A halt is an error that trying again cannot cure. After any other error a
// runner restores itself from storage and goes on.
type halt struct{ error }

func (h halt) Unwrap() error { return h.error }

func haltf(format string, a ...any) error { return halt{fmt.Errorf(format, a...)} }

func isHalt(err error) bool { return errors.As(err, new(halt)) }

var errFenced = haltf("another worker has taken the dataset over")

// A refusal is the answer to a request that left everything as it was.
type refusal struct {
	code string
	error
}

func refuse(code, format string, a ...any) error { return refusal{code, fmt.Errorf(format, a...)} }

func notFound(name string) error {
	return refuse(wire.CodeNotFound, "no dataset is named %q", name)
}

func codeOf(err error) string {
	if r, ok := errors.AsType[refusal](err); ok {
		return r.code
	}
	if errors.Is(err, models.ErrInvalid) && !isHalt(err) {
		return wire.CodeInvalid
	}
	return wire.CodeFailed
}
