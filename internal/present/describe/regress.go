package describe

import (
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// regress describes clusters whose centres are linear models.
type regress struct{ clusters }

func (regress) advice() string {
	return "To change that, set --lambda: a larger λ gives fewer clusters."
}

func (regress) summary(t *text.Table, m *models.Model) {
	listClusters(t, m)
	t.Paragraph("Each line holds the coefficients that predict " + m.Target + " in that cluster.")
	listOutliers(t, m)
	t.Paragraph(everyRow)
}
