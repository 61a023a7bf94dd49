package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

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
