package describe

import (
	"fmt"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// rules completes "λ was chosen …" for each models.Choice.Rule.
var rules = map[string]string{
	models.ChoicePersistence:     "for the grouping that stands out most as λ grows",
	models.ChoiceClusters:        "to give the number of clusters asked for",
	models.ChoiceCrossValidation: "by cross-validation",
	models.ChoicePull:            "by a rule of thumb",
	models.ChoiceSpread:          "from the spread of the values",
	models.ChoiceSize:            "to wipe out what is too small to be an object",
	models.ChoiceBIC:             "to weigh a close fit against a simple one (BIC)",
	models.ChoiceRoughness:       "from the roughness of the values",
}

// Chosen says in plain words how λ was chosen.
func Chosen(c *models.Choice) string {
	how, known := rules[c.Rule]
	if !known { // from a newer service
		how = "by " + text.Escape(c.Rule)
	}
	switch {
	case c.From <= 0 || c.To <= c.From:
		return how
	case c.Rule == models.ChoicePersistence || c.Rule == models.ChoiceClusters:
		return fmt.Sprintf("%s (it holds from %.3g to %.3g)", how, c.From, c.To)
	default:
		return fmt.Sprintf("%s (%.3g to %.3g do about as well)", how, c.From, c.To)
	}
}
