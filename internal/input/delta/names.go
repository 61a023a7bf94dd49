package delta

import (
	"strings"
	"unicode"
)

// The usual names of the id and the time, the likeliest first, in lower case
// and without separators. A bare "t" is missing: it is as often a temperature.
var (
	idNames   = []string{"id", "sensorid", "deviceid", "stationid", "nodeid", "rowid", "uuid", "sensor", "device", "station"}
	timeNames = []string{"time", "timestamp", "datetime", "ts", "date"}
)

// IsID reports whether name is a usual name for the id, in any letter case.
func IsID(name string) bool { return IDRank(name) >= 0 }

// IsTime reports whether name is a usual name for the time, in any letter case.
func IsTime(name string) bool { return TimeRank(name) >= 0 }

// IDRank orders the usual names of the id: of several, the lowest rank is the
// id. It is −1 for any other name.
func IDRank(name string) int { return meanings[fold(name)].id - 1 }

// TimeRank is IDRank for the time.
func TimeRank(name string) int { return meanings[fold(name)].time - 1 }

// fold returns a name in lower case, and without separators.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == ' ' || r == '_' || r == '-' || r == '@' {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}
