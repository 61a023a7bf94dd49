package models

import "time"

// A Duration is written in JSON as text such as "1m30s", or as seconds.
type Duration time.Duration
