package table

import (
	"fmt"
	"io"
	"os"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// FromFile hands read a file, or standard input for "-", and names it in any error.
func FromFile[T any](path string, read func(io.Reader) (T, error)) (result T, err error) {
	file, name := os.Stdin, "stdin"
	if path != "-" {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			return result, models.Invalidf("%s is a folder, not a table", path)
		}
		name = path
		file, err = os.Open(path)
		if err != nil {
			return result, models.Invalidf("%w", err)
		}
		defer file.Close()
	}
	result, err = read(file)
	if err != nil {
		return result, fmt.Errorf("%s: %w", name, err)
	}
	return result, nil
}

// ReadFile is Read for a file.
func ReadFile(path string, spec models.Spec) (*delta.Batch, []string, error) {
	var notes []string
	batch, err := FromFile(path, func(in io.Reader) (b *delta.Batch, err error) {
		b, notes, err = Read(in, spec)
		return b, err
	})
	return batch, notes, err
}
