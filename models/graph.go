package models

// An Edge joins two rows, given by their indices.
type Edge struct {
	From, To int32
	Weight   float64
}

// A Link joins two rows, given by their ids: a line of an edges file.
type Link struct {
	From   string  `json:"from"`
	To     string  `json:"to"`
	Weight float64 `json:"weight"`
}
