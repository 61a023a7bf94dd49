package table

import "slices"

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
