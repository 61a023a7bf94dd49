package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/models"
)

// A fileFlag names a file to write, or is empty if none is wanted. Setting it checks
// the path, so that a mistake shows before a long solve.
type fileFlag struct {
	name, path string
	checkName  func(path string) error
}

func addFileFlag(cmd *cobra.Command, name, help string, checkName func(path string) error) *fileFlag {
	f := &fileFlag{name: name, checkName: checkName}
	cmd.Flags().Var(f, name, help)
	return f
}

func (f *fileFlag) Set(path string) error {
	f.path = path
	if err := f.checkName(path); err != nil {
		return err
	}
	return checkWritable(path)
}

func (f *fileFlag) String() string { return f.path }

func (*fileFlag) Type() string { return "file" }

func (f *fileFlag) wanted() bool { return f.path != "" }

// checkNotInput refuses to write over an input, which may be a PNG or JSON too.
func (f *fileFlag) checkNotInput(inputs ...string) error {
	for _, input := range inputs {
		if sameFile(input, f.path) {
			return models.Invalidf("--%s would overwrite the input %s: choose another name", f.name, input)
		}
	}
	return nil
}

// checkWritable says why a file could not be written at path. It leaves the path as it was.
func checkWritable(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		return errors.Join(f.Close(), os.Remove(path))
	}
	if errors.Is(err, fs.ErrExist) {
		f, err = os.OpenFile(path, os.O_WRONLY, 0)
		if err == nil {
			return f.Close()
		}
	}
	return fmt.Errorf("cannot write there: %w", errors.Unwrap(err))
}

// sameFile reports whether two paths lead to one file that exists.
func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}
