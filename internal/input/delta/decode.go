package delta

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// Decode reads a JSON object, an array of them, or JSON lines. Without columns
// in the spec, every key that holds a number is a column. An error matches
// models.ErrInvalid and names the reading, the key and the cause.
func Decode(payload []byte, spec models.Spec) (*Batch, error) {
	return DecodeNext(payload, spec, spec.Columns)
}

// DecodeNext is Decode for a dataset whose features are settled. If they came
// from its first delta rather than its spec, another numeric key is an error.
func DecodeNext(payload []byte, spec models.Spec, features []string) (*Batch, error) {
	return FlatRules.Decode(payload, spec, features)
}

// Decode is DecodeNext under these rules. It returns ErrNotFlat for a message in which
// they, or the spec, may find more than flat JSON.
func (rules Rules) Decode(payload []byte, spec models.Spec, features []string) (*Batch, error) {
	return rules.DecodeWithin(MaxCells, payload, spec, features)
}

// DecodeWithin is Decode with another limit on readings × columns.
func (rules Rules) DecodeWithin(cells int, payload []byte, spec models.Spec, features []string) (*Batch, error) {
	d := decoder{
		cells:     cells,
		rules:     rules,
		sentinels: SentinelsOf(spec),
		scanner:   scanner{src: bytes.TrimPrefix(payload, []byte("\ufeff"))},
		spec:      spec,
		settled:   len(features) > 0,
	}
	for _, name := range slices.Concat(features, Carried(spec)) {
		if d.keys.find(name) == nil {
			d.keys.add(key{name: name, role: roleColumn, column: len(d.out.Columns)})
			d.out.Columns = append(d.out.Columns, name)
		}
	}
	d.stride = len(d.out.Columns)
	// Room for a guess at the number of readings, never far beyond the payload's size.
	d.guess = min(bytes.Count(payload, []byte("{")), len(payload)/max(16, 4*d.stride))
	d.out.Values = make([]float64, 0, d.guess*d.stride)
	d.idText, d.idEnds = make([]byte, 0, 12*d.guess), make([]int, 0, d.guess)
	if err := d.message(); errors.Is(err, ErrNotFlat) {
		return nil, ErrNotFlat
	} else if err != nil {
		return nil, models.Invalidf("%v", err)
	}
	d.sentinels.Blank(d.out.Values)
	return d.finish(), nil
}

// CheckJSON refuses a message that is not a run of JSON values.
func CheckJSON(payload []byte) error {
	for s := (scanner{src: payload}); !s.done(); {
		var t token
		if err := s.value(&t, -1); err != nil {
			return models.Invalidf("%v", err)
		}
	}
	return nil
}

type decoder struct {
	scanner
	rules     Rules
	sentinels Sentinels
	spec      models.Spec
	settled   bool
	keys      keySet
	start     key // stands before a reading's first key

	out    Batch
	cells  int // the most that it may have
	stride int // cells kept a reading: at least len(out.Columns)
	guess  int
	idText []byte
	idEnds []int

	// Readings of one message often share a time.
	timeText []byte
	time     float64
}

// A reading is what one object has said so far, apart from its values.
type reading struct {
	id               []byte
	idRank, timeRank int
	time             float64
	op               Op
	known            bool // it has a key that is a column
	other            *key // its first key that was passed over
	clues            clue
	stray            error // of its first number that is not a column's
}

func (d *decoder) message() error {
	if d.done() {
		return errors.New("the message is empty")
	}
	for !d.done() {
		var err error
		if d.take('[') {
			err = d.array()
		} else {
			err = d.reading()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) array() error {
	if d.take(']') {
		return nil
	}
	for {
		if err := d.reading(); err != nil {
			return err
		}
		if d.take(']') {
			return nil
		}
		if !d.take(',') {
			return fmt.Errorf("after reading %d: %w", d.out.Len, d.expected("a comma or ]"))
		}
	}
}

func (d *decoder) reading() error {
	r := reading{time: math.NaN()}
	err := d.object(&r)
	if err == nil {
		err = d.keep(&r)
	}
	switch {
	case err == nil:
		return nil
	case r.id != nil:
		return fmt.Errorf("reading %d (id %q): %w", d.out.Len+1, r.id, err)
	default:
		return fmt.Errorf("reading %d: %w", d.out.Len+1, err)
	}
}

func (d *decoder) object(r *reading) error {
	if !d.take('{') {
		if d.rules >= DeviceRules && d.peek() == '[' {
			return ErrNotFlat
		}
		return d.expected(`an object such as {"id": "a", "x": 1}`)
	}
	if len(d.out.Values)+d.stride > d.cells {
		return TooManyCells(d.cells)
	}
	for range d.stride {
		d.out.Values = append(d.out.Values, math.NaN())
	}
	if d.take('}') {
		return nil
	}
	var t token
	for k := &d.start; ; {
		name, err := d.key()
		if err != nil {
			return err
		}
		if k.next != nil && k.next.name == string(name) {
			k = k.next
		} else {
			k, err = d.lookup(k, name)
			if err != nil {
				return err
			}
		}
		err = d.value(&t, 0)
		switch {
		case err != nil:
		case t.kind == kindNumber && k.role == roleColumn && !tooLarge(t.number): // by far the commonest
			d.out.Values[d.out.Len*d.stride+k.column], r.known = t.number, true
		default:
			err = d.field(r, k, &t)
		}
		if err != nil {
			return fmt.Errorf("key %.60q: %w", k.name, err)
		}
		if d.take(',') {
			continue
		}
		if d.take('}') {
			return nil
		}
		return d.expected("a comma or }")
	}
}

// TooManyCells refuses a message that is past a limit on readings × columns.
func TooManyCells(limit int) error {
	if limit < MaxCells {
		return fmt.Errorf("the message has more than %d cells, the most that the worker has memory for: send smaller messages", limit)
	}
	return fmt.Errorf("the message has more than %d cells: send smaller messages", limit)
}

// keep checks a whole reading and appends it.
func (d *decoder) keep(r *reading) error {
	b := &d.out
	if r.clues != 0 && r.wantsTable() {
		return ErrNotFlat
	}
	if r.stray != nil {
		return r.stray
	}
	if !r.known && r.op != Delete {
		switch {
		case !d.settled:
			return errors.New("no key holds a number")
		case r.other != nil:
			return fmt.Errorf("no known key: %.60q is not among the columns %s", r.other.name, d.columnList())
		default:
			return fmt.Errorf("no known key: the columns are %s", d.columnList())
		}
	}
	switch {
	case r.id != nil && len(d.idEnds) < b.Len:
		return errors.New("it has an id, and the readings before it have none")
	case r.id != nil:
		d.idText = append(d.idText, r.id...)
		d.idEnds = append(d.idEnds, len(d.idText))
	case d.spec.ID != "":
		return fmt.Errorf("no id: key %q is missing or empty", d.spec.ID)
	case len(d.idEnds) > 0 || r.op != Set && d.spec.Task.DefaultGraph() != models.GraphChain: // a series needs no name
		return errors.New(`no id: key "id" is missing or empty`)
	}
	if r.timeRank > 0 && b.Times == nil {
		b.Times = slices.Grow(slices.Repeat([]float64{math.NaN()}, b.Len), max(1, d.guess-b.Len))
	}
	if b.Times != nil {
		b.Times = append(b.Times, r.time)
	}
	if r.op != Set && b.Ops == nil {
		b.Ops = make([]Op, b.Len, max(b.Len+1, d.guess))
	}
	if b.Ops != nil {
		b.Ops = append(b.Ops, r.op)
	}
	b.Len++
	return nil
}

func (d *decoder) columnList() string {
	return fmt.Sprintf("%.200q", strings.Join(d.out.Columns, ", "))
}

// restride gives each of the first n readings room for stride cells.
func (d *decoder) restride(n, stride int) {
	values := slices.Repeat([]float64{math.NaN()}, n*stride)
	for i := range n {
		copy(values[i*stride:(i+1)*stride], d.out.Values[i*d.stride:(i+1)*d.stride])
	}
	d.out.Values, d.stride = values, stride
}

// finish packs the batch. Its ids share one string: whoever keeps one clones it.
func (d *decoder) finish() *Batch {
	b := &d.out
	if d.stride != len(b.Columns) {
		d.restride(b.Len, len(b.Columns))
	}
	if len(d.idEnds) > 0 {
		text, from := string(d.idText), 0
		b.IDs = make([]string, b.Len)
		for i, to := range d.idEnds {
			b.IDs[i], from = text[from:to], to
		}
	}
	out := *b
	return &out
}
