package models

// The types of an Event.
const (
	EventBorn   = "born"   // Cluster is new, and holds new rows only
	EventSplit  = "split"  // Cluster is new, and most of its old rows come from From
	EventMerged = "merged" // Cluster has absorbed the clusters From
	EventGone   = "gone"   // all the rows of Cluster were deleted
	EventMoved  = "moved"  // Row went from the cluster From to Cluster, and both remain
	EventSilent = "silent" // Row left Cluster, having had no reading for max_silence
	EventBack   = "back"   // Row reports again, and is in Cluster
	EventKnot   = "knot"   // a trend has a new knot at Row
	EventChange = "change" // a trend has a new Change at Row
)

// MaxEventRows is the most ids that one event lists.
const MaxEventRows = 100

// An Event tells what happened to a cluster or a row.
type Event struct {
	Type    string `json:"type"` // one of the Event constants; later versions may add others
	Cluster int    `json:"cluster,omitempty"`
	// From lists the clusters that Cluster absorbed, split from, or took Row from.
	From []int  `json:"from,omitempty"`
	Row  string `json:"row,omitempty"`
	Size int    `json:"size,omitempty"`
	// Rows lists the ids that were born, split off, merged in or are gone, sorted, and
	// at most MaxEventRows of them.
	Rows []string `json:"rows,omitempty"`
	// Time is that of the readings that caused the event, where they have one. A date is
	// in Unix seconds.
	Time *float64 `json:"time,omitempty"`
	// Apart says what sets the rows of a fleet apart from the cluster that they left.
	Apart []Difference `json:"apart,omitempty"`
	// Object or Region is the one that a frame's event tells of, and Box where it is.
	// From then lists regions, and Into is the one that took most of a region that is gone.
	Object int    `json:"object,omitempty"`
	Region int    `json:"region,omitempty"`
	Into   int    `json:"into,omitempty"`
	Box    [4]int `json:"box,omitzero"`
	// Series, Column and Change tell of a new knot at Row, as Reading.Knot does. For a new
	// change they are its line and its size, and ID, Kind and Time are its own too.
	ID     int     `json:"id,omitempty"`
	Kind   string  `json:"kind,omitempty"`
	Series string  `json:"series,omitempty"`
	Column string  `json:"column,omitempty"`
	Change float64 `json:"change,omitempty"`
}

// A Difference is one way in which some rows of a fleet behave unlike others. A list
// of them has the most telling first.
type Difference struct {
	Column string `json:"column"`
	// Level is by how much they read higher, in the column's unit. Variation is how many
	// times as much they vary. One of the two is set.
	Level     float64 `json:"level,omitempty"`
	Variation float64 `json:"variation,omitempty"`
}
