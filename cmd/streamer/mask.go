package main

import (
	"bytes"
	"image/png"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/internal/present/plot"
	"github.com/fusestream/fusestream/models"
)

// A maskFile is the value of --mask, empty if none is wanted.
type maskFile string

func addMaskFlag(cmd *cobra.Command) *maskFile {
	f := new(maskFile)
	cmd.Flags().Var(f, "mask", "also write the id of each pixel's region or object to this .png file")
	return f
}

func (f *maskFile) Set(path string) error {
	*f = maskFile(path)
	if !strings.EqualFold(filepath.Ext(path), ".png") {
		return models.Invalidf("a mask is a PNG image, so its name must end in .png")
	}
	return checkWritable(path)
}

func (f *maskFile) String() string { return string(*f) }

func (*maskFile) Type() string { return "file" }

func (f *maskFile) wanted() bool { return *f != "" }

// checkNotInput refuses to write over the input, which may be a PNG too.
func (f *maskFile) checkNotInput(input string) error {
	if sameFile(input, string(*f)) {
		return models.Invalidf("--mask would overwrite the input %s: choose another name", input)
	}
	return nil
}

// save writes the mask of a model of that spec, if one is wanted.
func (f *maskFile) save(m *models.Model, spec models.Spec) error {
	if !f.wanted() {
		return nil
	}
	mask, err := plot.Mask(m, spec.WithDefaults().Block)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := png.Encode(&file, mask); err != nil {
		return err
	}
	return os.WriteFile(string(*f), file.Bytes(), 0o666)
}
