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

// A maskFile is the value of --mask.
type maskFile struct{ *fileFlag }

func addMaskFlag(cmd *cobra.Command) maskFile {
	return maskFile{addFileFlag(cmd, "mask", "also write the id of each pixel's region or object to this .png file", func(path string) error {
		if !strings.EqualFold(filepath.Ext(path), ".png") {
			return models.Invalidf("a mask is a PNG image, so its name must end in .png")
		}
		return nil
	})}
}

// save writes the mask of a model of that spec, if one is wanted.
func (f maskFile) save(m *models.Model, spec models.Spec) error {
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
	return os.WriteFile(f.path, file.Bytes(), 0o666)
}
