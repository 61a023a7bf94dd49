package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// guesses are the roles that the plain names did not settle. They are made once, from
// the sample, so that they hold for the whole table.
type guesses struct {
	id         []int
	spare      []int // tags that name a row where the id is empty
	time, date int
	notes      []string
}

func (r *Reader) guess(format string, args ...any) {
	r.guesses.notes = append(r.guesses.notes, fmt.Sprintf(format, args...))
}

// flagValue writes names as a shell takes them after a flag.
func flagValue(names ...string) string {
	value := strings.Join(names, ",")
	if len(names) == 1 && strings.Contains(value, ",") {
		value = strconv.Quote(value)
	}
	if strings.ContainsAny(value, " \"#()[]*?&;|<>$") {
		return "'" + value + "'"
	}
	return value
}

// isSeries reports whether each reading is kept, rather than each id's latest.
func (r *Reader) isSeries() bool {
	return r.spec.Task.DefaultGraph() == models.GraphChain && (r.spec.Graph == "" || r.spec.Graph == models.GraphChain)
}

// cellsOf returns the cells of a column in the sample that hold something.
func (r *Reader) cellsOf(col int) (cells []string) {
	for _, row := range r.sample {
		if cell := cellAt(row, col); !delta.NoValue(cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// free returns the columns that have no role yet.
func (r *Reader) free(keys roles) (columns []int) {
	for i, c := range r.sheet.columns {
		if !keys.taken[i] && c.traits&(spent|metric) == 0 {
			columns = append(columns, i)
		}
	}
	return columns
}

// guessKeys finds the time and the id under the names that tools give them.
func (r *Reader) guessKeys() {
	r.guesses.id, r.guesses.spare, r.guesses.time, r.guesses.date = nil, nil, -1, -1
	keys := r.keyRoles()
	var times []int
	if keys.time < 0 && r.spec.Time == "" {
		times = r.timeColumns(keys)
	}
	if len(keys.id) == 0 && r.spec.ID == "" && r.id == "" {
		r.guessID(keys, keys.time >= 0 || len(times) > 0)
	}
	if len(times) == 1 {
		r.guessTime(times[0], r.keyRoles())
	}
}

// timeColumns returns the column whose name is likeliest the time's, or else all those of dates.
func (r *Reader) timeColumns(keys roles) []int {
	var dated []int
	best, bestRank := -1, 0
	for _, i := range r.free(keys) {
		c := &r.sheet.columns[i]
		rank := c.parsed().StampRank()
		isDated := c.texts > c.numbers && r.mostly(i, isDate) || c.numbers > 0 && r.isCompact(i, rank >= 0)
		if rank >= 0 && (best < 0 || rank < bestRank) && (isDated || r.mostly(i, isEpoch)) {
			best, bestRank = i, rank
		}
		// In one message, nothing shows whether a nested date ever changes.
		if isDated && (!r.message || c.traits&nested == 0) {
			dated = append(dated, i)
		}
	}
	if best >= 0 {
		return []int{best}
	}
	return dated
}

// mostly reports whether more than half of a column's first cells pass a test.
func (r *Reader) mostly(col int, test func(string) bool) bool {
	const enough = 9
	seen, passed := 0, 0
	for _, row := range r.sample {
		if cell := cellAt(row, col); !delta.NoValue(cell) {
			seen++
			if test(cell) {
				passed++
			}
		}
		if seen == enough {
			break
		}
	}
	return 2*passed > seen
}

func isDate(cell string) bool {
	// The shortest date has two separators or a month's name; a version such as 1.2.10 is none.
	if len(cell) < len("1/2/06") || !strings.ContainsAny(cell, "0123456789") || strings.Count(cell, ".") == 2 && len(cell) < len("1.2.2006") {
		return false
	}
	cell = plainSpaces(cell)
	_, dated, err := delta.MonthFirst.ParseTime(cell)
	if err != nil {
		_, dated, _ = delta.DayFirst.ParseTime(cell)
	}
	return dated
}

// isEpoch reports whether a cell could be a time since 1970, in seconds or less, from 2001 on.
func isEpoch(cell string) bool {
	v, err := strconv.ParseFloat(cell, 64)
	return err == nil && v >= 1e9
}

// isCompact reports whether a column's numbers are dates such as 20260131. Under a
// name that says no more than "time", a few could be counts that only look so.
func (r *Reader) isCompact(col int, isTime bool) bool {
	c := &r.sheet.columns[col]
	saysDate := c.parsed().SaysDate() || r.spec.Dates == models.DatesCompact
	if r.spec.Dates == models.DatesNone || !saysDate && !isTime && !strings.Contains(strings.ToLower(c.name), "timestamp") {
		return false
	}
	cells := r.cellsOf(col)
	for _, cell := range cells {
		if _, ok := delta.ParseCompact(cell); !ok {
			return false
		}
	}
	const enough = 3
	return len(cells) > 0 && (saysDate || len(cells[0]) >= len("200601021504") || !r.message && len(slices.Compact(cells)) >= enough)
}

func (r *Reader) guessTime(col int, keys roles) {
	first := map[string]string{}
	var repeats, changes bool
	for _, row := range r.sample {
		id := keys.idOf(row)
		_, seen := first[id]
		repeats, changes = repeats || seen, differs(first, id, cellAt(row, col)) || changes
	}
	var clocks []int
	for _, i := range r.free(keys) {
		if c := r.sheet.columns[i]; c.texts > 0 && isTimeOfDay(c.example) {
			clocks = append(clocks, i)
		}
	}
	name := r.sheet.columns[col].parsed()
	switch {
	case len(clocks) == 1 && !strings.Contains(r.sheet.columns[col].example, ":"):
		r.guesses.time, r.guesses.date = clocks[0], col
	case repeats && !changes && name.StampRank() < 0: // the day on which each was made, say
		return
	default:
		r.guesses.time = col
	}
	r.clock.optional = !r.message && !r.isSeries() && r.spec.HalfLife == "" && r.spec.MaxSilence == "" && (len(keys.id) == 0 || !repeats)
}

func (r *Reader) guessID(keys roles, timed bool) {
	s := r.sheet
	var named, tags []int
	for _, i := range r.free(keys) {
		c := &s.columns[i]
		name := c.parsed()
		if c.traits&tag != 0 && c.name != measurementKey {
			tags = append(tags, i)
		}
		if name.DeviceRank() < 0 || c.numbers+c.texts == 0 || strings.HasPrefix(c.example, "{") || strings.HasPrefix(c.example, "[") {
			continue
		}
		label := c.texts > c.numbers && !c.hasUnit() || c.traits&tag != 0
		if name.IsDevice() || c.traits&nested != 0 && strings.HasSuffix(strings.ToLower(c.name), "id") || label && (timed || s.keys != nil) {
			named = append(named, i)
		}
	}
	slices.SortStableFunc(named, func(i, j int) int { return s.columns[i].parsed().DeviceRank() - s.columns[j].parsed().DeviceRank() })
	slices.SortFunc(tags, func(i, j int) int { return strings.Compare(s.columns[i].name, s.columns[j].name) })
	if len(named) > 0 {
		r.guesses.id, r.guesses.spare = named[:1], tags
	} else {
		r.guesses.id = tags
	}
}

// A column of one of these names may tell apart sensors that share an id.
var channelNames = []string{"channel", "ch", "chan", "model", "port", "probe", "slot", "address", "room", "location", "site"}

// separate looks for a column that tells apart different sensors under one id. A tag is
// then part of the id, as it is in InfluxDB, and so is the only name that a series could
// have. Of any other, the user is told.
func (r *Reader) separate() {
	s, keys := r.sheet, r.keyRoles()
	if r.id != "" || r.spec.Wide || len(keys.id) == 0 && keys.time < 0 {
		return
	}
	var candidates []int
	for _, i := range r.free(keys) {
		if c := &s.columns[i]; !c.numeric() && c.texts > 0 || c.traits&tag != 0 || containsFold(channelNames, c.name) {
			candidates = append(candidates, i)
		}
	}
	if len(candidates) == 0 || len(candidates) > maxCandidates {
		return
	}
	id, clashes := r.clash(keys, nil)
	parts, resolved := slices.Clone(keys.id), !clashes
	if clashes {
		parts, resolved = r.resolveClash(keys, candidates)
	}
	added := parts[len(keys.id):]
	isTag := func(i int) bool { return s.columns[i].traits&tag != 0 }
	switch {
	case clashes && !resolved:
	case clashes && r.spec.ID == "" && !r.message && (every(added, isTag) || len(keys.id) == 0 && r.isSeries()):
		r.guesses.id, r.guesses.spare = parts, nil
	case clashes && len(keys.id) == 0:
		r.guess("%s tells apart the lines of one time; if it names a sensor, pass --id %s", s.list(added), flagValue(s.names(parts)...))
	case clashes:
		r.guess("readings of %.60q clash, and differ in %s; --id %s keeps them apart", id, s.list(added), flagValue(s.names(parts)...))
	case len(keys.id) > 0:
		r.noteChannels(keys, candidates)
	}
}

// maxCandidates bounds the passes over the sample.
const maxCandidates = 32

func every[T any](s []T, test func(T) bool) bool {
	return !slices.ContainsFunc(s, func(v T) bool { return !test(v) })
}

// resolveClash adds to the id the one column that ends the clashes, or else the tags that do.
func (r *Reader) resolveClash(keys roles, candidates []int) (parts []int, ok bool) {
	var tags []int
	for _, i := range candidates {
		cells := r.cellsOf(i)
		kinds := len(slices.Compact(slices.Sorted(slices.Values(cells))))
		// A remark, or the id of a message, differs in every line.
		if kinds < 2 || kinds == len(r.sample) && r.sheet.columns[i].traits&tag == 0 {
			continue
		}
		if _, clashes := r.clash(keys, []int{i}); !clashes {
			return append(slices.Clone(keys.id), i), true
		}
		if r.sheet.columns[i].traits&tag != 0 {
			tags = append(tags, i)
		}
	}
	_, clashes := r.clash(keys, tags)
	return slices.Concat(keys.id, tags), !clashes
}

// clash finds an id that has two values for one column and time, even with more columns in the id.
func (r *Reader) clash(keys roles, more []int) (id string, found bool) {
	if keys.time < 0 {
		return "", false
	}
	values := slices.DeleteFunc(r.assign().values, func(i int) bool { return i < 0 })
	keys.id = slices.Concat(keys.id, more)
	earlier := map[[3]string][]string{}
	for _, row := range r.sample {
		at := [3]string{keys.idOf(row), cellAt(row, keys.date), cellAt(row, keys.time)}
		if r.sheet.pivot != nil {
			at[1] += cellAt(row, r.sheet.pivot.name)
		}
		before := earlier[at]
		if at[2] != "" && before != nil && slices.ContainsFunc(values, func(i int) bool {
			return cellAt(row, i) != cellAt(before, i) && cellAt(row, i) != "" && cellAt(before, i) != ""
		}) {
			return toUTF8(at[0]), true
		}
		earlier[at] = row
	}
	return "", false
}

// noteChannels tells of an id whose readings come by turns from two channels.
func (r *Reader) noteChannels(keys roles, candidates []int) {
	s := r.sheet
	for _, i := range candidates {
		if !containsFold(channelNames, s.columns[i].name) {
			continue
		}
		flag := flagValue(s.names(append(slices.Clone(keys.id), i))...)
		last, seen := map[string]string{}, map[[2]string]bool{}
		for _, row := range r.sample {
			id, cell := keys.idOf(row), cellAt(row, i)
			if cell == "" {
				continue
			}
			if seen[[2]string{id, cell}] && last[id] != cell {
				r.guess("the id %.60q comes by turns with more than one %q, so the readings of different sensors may clash in one row; --id %s keeps them apart", toUTF8(id), s.columns[i].name, flag)
				return
			}
			last[id], seen[[2]string{id, cell}] = cell, true
		}
		// As rtl_433 writes: its ids are few, and sensors often share one.
		if s.columns[i].name == "channel" && s.find("model") >= 0 && r.spec.ID == "" {
			r.guess("sensors on different channels may share an id, and clash in one row; --id %s keeps them apart", flag)
			return
		}
	}
}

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
