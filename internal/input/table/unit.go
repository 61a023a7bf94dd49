package table

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	// metricUnits take a prefix, which a dashboard chooses anew for each value.
	metricUnits = []string{"W", "Wh", "V", "A", "Ah", "VA", "var", "Hz", "Pa", "bar", "J", "s", "m", "g", "l", "L", "B", "lx", "Ω"}
	prefixes    = map[string]int{"n": -9, "µ": -6, "μ": -6, "u": -6, "m": -3, "c": -2, "h": 2, "k": 3, "M": 6, "G": 9}
	otherUnits  = []string{
		"%", "%RH", "RH", "°", "°C", "°F", "℃", "℉", "C", "F", "K", "degC", "degF", "Deg C", "Deg F", "deg", "Volts", "psi", "inHg", "mmHg", "ppm", "ppb",
		"lux", "dB", "dBA", "dBm", "rpm", "min", "h", "m/s", "km/h", "mph", "in", "ft", "m³", "m3", "m³/h", "m3/h", "l/min", "L/min", "mm/s", "mm/h",
		"W/m²", "W/m2", "µg/m³", "μg/m³", "ug/m3", "mg/L", "µS/cm",
	}
)

// maxUnit is the length of the longest unit, in bytes.
const maxUnit = 16

// baseUnit returns a unit without its prefix, and the prefix's power of ten.
func baseUnit(unit string) (base string, power int) {
	_, size := utf8.DecodeRuneInString(unit)
	if power, ok := prefixes[unit[:size]]; ok && slices.Contains(metricUnits, unit[size:]) {
		return unit[size:], power
	}
	return unit, 0
}

func isKnownUnit(unit string) bool {
	base, _ := baseUnit(unit)
	return slices.Contains(metricUnits, base) || slices.Contains(otherUnits, unit)
}

// cutUnit splits a cell such as "20.1 °C". A unit that is not known must stand
// apart, or 12b and 1st would have one.
func cutUnit(cell string) (digits, unit string, ok bool) {
	if !startsWithDigit(strings.TrimPrefix(cell, "−")) {
		return "", "", false
	}
	cell = toUTF8(cell)
	end := strings.IndexFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || strings.ContainsRune("%°‰℃℉", r) })
	if end < 0 || len(cell)-end > maxUnit {
		return "", "", false
	}
	digits, unit = strings.TrimSpace(cell[:end]), cell[end:]
	apart := len(digits) < end && !strings.Contains(unit, " ")
	return digits, unit, (apart || isKnownUnit(unit)) && kindOf(digits) == number
}

// A columnUnit is the unit that a column's numbers carry.
type columnUnit struct {
	name  string
	cells int // that have it, under any prefix
}

// tally counts a cell's unit.
func (u *columnUnit) tally(unit string) {
	base, _ := baseUnit(unit)
	ours, _ := baseUnit(u.name)
	switch {
	case u.cells == 0:
		u.name = unit
	case base != ours:
		return
	case unit != u.name:
		u.name = base
	}
	u.cells++
}

// convert returns a value in the column's unit.
func (u *columnUnit) convert(v float64, unit string) (_ float64, ok bool) {
	base, power := baseUnit(unit)
	ours, ourPower := baseUnit(u.name)
	if power < ourPower {
		return v / math.Pow10(ourPower-power), base == ours
	}
	return v * math.Pow10(power-ourPower), base == ours
}
