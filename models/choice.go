package models

// A Choice says how λ was chosen.
type Choice struct {
	// Rule is "persistence" or "clusters" for a clustering, "spread" for an image's,
	// and else the name of the criterion.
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
