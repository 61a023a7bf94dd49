package delta

import (
	"slices"

	"github.com/fusestream/fusestream/models"
)

// Carried returns the columns that a row needs beside its features: the position,
// and last the target.
func Carried(spec models.Spec) []string {
	if spec.Target == "" {
		return spec.Position
	}
	return append(slices.Clip(spec.Position), spec.Target)
}
