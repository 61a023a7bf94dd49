package client

import (
	"errors"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// Errors to match with errors.Is.
var (
	ErrNotFound  = errors.New("no such dataset")
	ErrExists    = errors.New("the dataset exists already")
	ErrNoModel   = errors.New("no model yet")
	ErrNoService = errors.New("no Fusestream service answers")
	// ErrBehind means that a part of a large reply expired before it was read.
	ErrBehind = errors.New("fell behind the stored updates")
)

var errorOfCode = map[string]error{
	wire.CodeInvalid:     models.ErrInvalid,
	wire.CodeNotFound:    ErrNotFound,
	wire.CodeExists:      ErrExists,
	wire.CodeBehind:      ErrBehind,
	wire.CodeNoModel:     ErrNoModel,
	wire.CodeUnavailable: ErrNoService,
}

// A serviceError keeps the service's words and matches the error of its code.
type serviceError wire.Failure

func (e *serviceError) Error() string { return e.Message }
func (e *serviceError) Unwrap() error { return errorOfCode[e.Code] }
