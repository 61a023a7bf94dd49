package models

// The types of an Event.
const (
	EventBorn   = "born"   // Cluster is new, and holds new rows only
	EventSplit  = "split"  // Cluster is new, and most of its old rows come from From
	EventMerged = "merged" // Cluster has absorbed the clusters From
	EventGone   = "gone"   // all the rows of Cluster were deleted
	EventMoved  = "moved"  // Row went from the cluster From to Cluster, and both remain
	EventKnot   = "knot"   // a trend has a new knot at Row
)

// An Event tells what happened to a cluster or a row.
type Event struct {
	Type    string `json:"type"` // one of the Event constants; later versions may add others
	Cluster int    `json:"cluster,omitempty"`
	// From lists the clusters that Cluster absorbed, split from, or took Row from.
	From []int  `json:"from,omitempty"`
	Row  string `json:"row,omitempty"`
	Size int    `json:"size,omitempty"`
	// Column and Change tell of a new knot at Row, as Reading.Knot does.
	Column string  `json:"column,omitempty"`
	Change float64 `json:"change,omitempty"`
}
