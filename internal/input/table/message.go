package table

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A Message is a delta, and what its dataset knows that bears on reading it.
type Message struct {
	Payload []byte
	// ID is the row that the subject names, if it does.
	ID string
	// Before tells how a row's times have gone so far. It may be nil.
	Before func(id string) (Course, bool)
}

// ReadMessage reads a delta, and tells what it guessed. Flat JSON goes to the decoder
// of package delta, which is faster; anything else is read as a small table.
func ReadMessage(m Message, o Options) (*delta.Batch, []string, error) {
	payload := bytes.TrimSpace(bytes.TrimPrefix(m.Payload, []byte(byteOrderMark)))
	cells := cmp.Or(o.Cells, delta.MaxCells)
	isJSON := len(payload) == 0 || payload[0] == '{' || payload[0] == '['
	isPoints := !isJSON && (o.Rules >= delta.DeviceRules || m.ID != "") && bytes.ContainsRune(payload, '=')
	if m.ID == "" && !isPoints || len(payload) == 0 {
		b, err := o.Rules.DecodeWithin(cells, m.Payload, o.Spec, o.Features)
		if !errors.Is(err, delta.ErrNotFlat) {
			return b, nil, err
		}
	}
	if isJSON {
		if err := delta.CheckJSON(payload); err != nil {
			return nil, nil, err
		}
	} else if !isPoints {
		var err error
		payload, m.ID, err = bareValue(string(payload), m.ID, o.Features)
		if err != nil || payload == nil {
			return &delta.Batch{}, nil, err
		}
	}
	r := newReader(textSource(string(payload)), o)
	r.message, r.cells, r.id, r.clock.before = true, cells, toUTF8(m.ID), m.Before
	if m.ID != "" { // no earlier rules read such a message
		r.rules, r.flatFirst = delta.DeviceRules, o.Rules < delta.DeviceRules
	}
	r.sheet = &sheet{src: r.src, at: cursor{line: 1, text: r.src.text, eof: true}, keys: map[string]int{}, syntax: points{}}
	if !isPoints {
		r.sheet.syntax = r.objects()
	}
	b, err := r.readMessage()
	if err != nil {
		return nil, nil, err
	}
	return b, r.messageNotes(), nil
}

func (r *Reader) readMessage() (*delta.Batch, error) {
	if err := r.study(false); err != nil {
		return nil, err
	}
	b, err := r.readAll()
	if err != nil || b == nil {
		return &delta.Batch{}, err
	}
	if b.Numbered {
		b.IDs, b.Numbered = nil, false
	}
	tooLong := func(name string) bool { return len(name) > delta.MaxID }
	switch {
	case len(b.Columns) > delta.MaxColumns:
		return nil, models.Invalidf("more than %d columns", delta.MaxColumns)
	case slices.ContainsFunc(b.IDs, tooLong) || slices.ContainsFunc(b.Columns, tooLong):
		return nil, models.Invalidf("an id or a column's name is limited to %d bytes", delta.MaxID)
	}
	return b, nil
}

// messageNotes returns the notes that hold for other messages of the same shape too.
func (r *Reader) messageNotes() []string {
	notes := slices.Concat(r.guesses.notes, r.roles.guessed(r.sheet))
	// With columns in its spec, the user has chosen what to pass over.
	if r.settled {
		unused := slices.DeleteFunc(slices.Clone(r.roles.unasked), func(i int) bool {
			c := &r.sheet.columns[i]
			return !c.numeric() || c.parsed().Counter() != delta.Never || c.isBookkeeping(r.sheet.body())
		})
		if len(unused) > 0 {
			notes = append(notes, "passed over "+r.sheet.list(unused)+", which the first delta lacked; --columns names the features")
		}
	}
	return notes
}

// bareValue rewrites a payload such as 21.5 as a JSON object, or as nil if it is no value.
// Of several features, the subject's last word names the one that is meant.
func bareValue(cell, id string, features []string) (payload []byte, row string, err error) {
	cell = strings.Trim(cell, `"`)
	name := "value"
	dot := strings.LastIndexByte(id, '.')
	switch {
	case dot > 0 && slices.Contains(features, id[dot+1:]):
		id, name = id[:dot], id[dot+1:]
	case len(features) == 1:
		name = features[0]
	case len(features) > 1:
		return nil, "", models.Invalidf("a bare value does not say which of the columns %.200q it is: send JSON, or end the subject with the column's name", strings.Join(features, ", "))
	}
	if delta.NoValue(cell) {
		return nil, id, nil
	}
	if _, _, err := (notation{}).read(cell); errors.Is(err, errAmbiguous) {
		return nil, "", models.Invalidf("%.40q %v", cell, err)
	}
	payload, err = json.Marshal(map[string]string{name: toUTF8(cell)})
	return payload, id, err
}
