package models

// The rules by which λ is chosen: the values of Choice.Rule.
const (
	ChoicePersistence     = "persistence"      // the clusters that last longest as λ grows
	ChoiceClusters        = "clusters"         // the number of clusters that the spec asks for
	ChoiceSpread          = "spread"           // from the spread of the values, on a grid or in a fleet
	ChoiceCrossValidation = "cross-validation" // by the error on rows held out
	ChoicePull            = "pull"             // a rule of thumb, when no rows can be held out
	ChoiceRoughness       = "roughness"        // from the roughness of the values on their graph
	ChoiceBIC             = "bic"              // the Bayesian information criterion: a close fit against few knots
)

// A Choice says how λ was chosen.
type Choice struct {
	// Rule is one of the Choice constants. Later versions may add others.
	Rule string `json:"rule"`
	// From and To, where set, are the range of λ that does about as well. For a
	// clustering, the same clusters last from one to the other.
	From float64 `json:"from,omitempty"`
	To   float64 `json:"to,omitempty"`
	// Score is the criterion's value at the chosen λ, if it has one.
	Score float64 `json:"score,omitempty"`
	// Rows is how many rows there were.
	Rows int `json:"rows"`
	// MinSize is the size below which a cluster is an outlier.
	MinSize int `json:"min_size,omitempty"`
}
