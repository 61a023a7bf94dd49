package describe

import (
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/models"
)

// frames describes the clusters of an image's blocks.
type frames struct{ clusters }

func (frames) scene(m *models.Model, r *models.Readings) *scene.Scene { return scene.OfFrame(m, r) }
