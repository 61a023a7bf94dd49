package table

import (
	"math"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
)

// An envelope is what a network or an agent puts around a device's measurements.
type envelope struct {
	body  string   // how the names of the measurements start
	marks []string // one of these stands beside them
}

var envelopes = []envelope{
	{"object.", []string{"fCnt", "fPort", "devEUI", "deviceInfo.devEui", "deviceInfo.deviceName"}},      // ChirpStack
	{"uplink_message.decoded_payload.", []string{"end_device_ids.device_id", "end_device_ids.dev_eui"}}, // The Things Stack
	{"result.uplink_message.decoded_payload.", []string{"result.end_device_ids.device_id"}},             // and its storage
	{"DevEUI_uplink.payload.", []string{"DevEUI_uplink.DevEUI"}},                                        // ThingPark
}

// linkStarts are how the names start of what tells of a radio link or of firmware, and
// not of what is measured.
var linkStarts = []string{"txInfo.", "uplink_message.settings.", "uplink_message.f_", "update.installed_version", "update.latest_version", "device.networkAddress", "device.manufacturerID"}

// body returns how the names of the measurements start, if the table is of envelopes.
func (s *sheet) body() string {
	for _, e := range envelopes {
		marked := slices.ContainsFunc(e.marks, func(mark string) bool { return s.find(mark) >= 0 })
		// A nested mark is enough: a message may come without its body.
		sure := slices.ContainsFunc(e.marks, func(mark string) bool { return strings.Contains(mark, ".") && s.find(mark) >= 0 })
		if marked && (sure && s.find("fCnt") >= 0 || slices.ContainsFunc(s.columns, func(c column) bool { return strings.HasPrefix(c.name, e.body) })) {
			return e.body
		}
	}
	return ""
}

func (c *column) isBookkeeping(body string) bool {
	return c.traits&tag != 0 || c.traits&metric == 0 && !strings.HasPrefix(c.name, body) ||
		slices.ContainsFunc(linkStarts, func(start string) bool { return strings.HasPrefix(c.name, start) })
}

// isCounter reports whether a column counts messages or records. Its name must say
// so: a measurement too may rise by one at each step.
func (r *Reader) isCounter(col int, keys roles) bool {
	likelihood := r.sheet.columns[col].parsed().Counter()
	if likelihood == delta.Never {
		return false
	}
	type steps struct{ all, up, byOne int }
	var ofRow, ofTable steps
	count := func(s *steps, step float64) {
		s.all++
		if step > 0 {
			s.up++
		}
		if math.Abs(step) == 1 { // the newest may come first
			s.byOne++
		}
	}
	last, previous := map[string]float64{}, math.NaN()
	var turns int // of the column's direction, within a row
	direction := map[string]bool{}
	for _, row := range r.sample {
		v, _, err := r.notation.read(cellAt(row, col))
		if err != nil || math.IsNaN(v) {
			continue
		}
		if v != math.Trunc(v) {
			return false
		}
		id := keys.idOf(row)
		// The lines of one reading of a long table share its count.
		if before, seen := last[id]; seen && (v != before || r.sheet.pivot == nil) {
			count(&ofRow, v-before)
			if up, seen := direction[id]; seen && up != (v > before) {
				turns++
			}
			direction[id] = v > before
		}
		if !math.IsNaN(previous) {
			count(&ofTable, v-previous)
		}
		last[id], previous = v, v
	}
	// A counter starts again now and then, and some messages are lost.
	const share, enough = 0.75, 3
	steady := float64(turns) <= (1-share)*float64(ofRow.all)
	if likelihood == delta.Surely {
		return steady || ofRow.all < 2*enough+2
	}
	counts := func(s steps) bool { return s.all >= enough && float64(s.byOne) >= share*float64(s.all) }
	return steady && counts(ofRow) || counts(ofTable) && ofTable.up == ofTable.all
}
