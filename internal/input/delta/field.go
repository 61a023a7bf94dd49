package delta

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/fusestream/fusestream/models"
)

// field gives the value t of key k its meaning in reading r.
func (d *decoder) field(r *reading, k *key, t *token) error {
	if t.kind == kindNull || t.kind == kindText && (len(t.text) == 0 || d.sentinels.Words != nil && k.role != roleID && d.sentinels.HasWord(string(t.text))) {
		// A first delta may name a column before it has a value for it.
		r.known = r.known || k.role == roleColumn || (k.role == roleOpen && !d.settled)
		return nil
	}
	if d.rules >= DeviceRules && (k.role == roleOpen || k.role == roleOther) && (k.unseen || k.clues != 0 || t.kind == kindNested) {
		if err := d.weigh(r, k, t); err != nil {
			return err
		}
	}
	switch k.role {
	case roleID:
		if t.kind == kindNested && d.rules >= DeviceRules && k.rank < rankPlain { // as in "device": {"id": 7}
			return ErrNotFlat
		}
		return r.setID(k, t)
	case roleTime:
		return d.setTime(r, k, t)
	case roleOp:
		return r.setOp(t)
	case roleColumn:
		return d.setCell(r, k, t)
	case roleOpen:
		if t.kind == kindNumber && d.settled && d.rules >= DeviceRules && ParseName(k.name).Counter() != Never {
			k.role = roleOther // the first delta left it out
			break
		}
		if t.kind == kindNumber {
			err := d.addColumn(k)
			if err != nil && d.settled && d.rules >= DeviceRules { // a later key may show that it is an envelope's
				r.stray = cmp.Or(r.stray, fmt.Errorf("key %.60q: %w", k.name, err))
				return nil
			} else if err != nil {
				return err
			}
			return d.setCell(r, k, t)
		}
		if k.misuse == nil && !d.settled {
			k.misuse = fmt.Errorf("a number here, but %s in reading %d", describe(t), d.out.Len+1)
		}
	case roleOther:
	}
	if r.other == nil {
		r.other = k
	}
	return nil
}

func describe(t *token) string {
	if t.kind == kindText {
		return fmt.Sprintf("the text %.40q", t.text)
	}
	return t.kind.String()
}

func (d *decoder) setCell(r *reading, k *key, t *token) error {
	if t.kind != kindNumber {
		if t.kind == kindText && d.rules >= DeviceRules && mayBeValue(t.text) {
			return ErrNotFlat
		}
		return fmt.Errorf("expected a number, found %s", describe(t))
	}
	if tooLarge(t.number) {
		return fmt.Errorf("%.40s is too large: the limit is ±%g", t.text, models.MaxMagnitude)
	}
	d.out.Values[d.out.Len*d.stride+k.column] = t.number
	r.known = true
	return nil
}

func (d *decoder) addColumn(k *key) error {
	b := &d.out
	switch {
	case d.settled:
		return fmt.Errorf("not among the columns %s: correct it, or list it under the spec's columns or ignore", d.columnList())
	case k.misuse != nil:
		return k.misuse
	case len(k.name) > MaxID:
		return fmt.Errorf("a column's name is limited to %d bytes", MaxID)
	case len(b.Columns) >= MaxColumns:
		return fmt.Errorf("more than %d columns", MaxColumns)
	}
	if len(b.Columns) == d.stride {
		stride := d.stride + 1 + d.stride/2
		if (b.Len+1)*stride > d.cells {
			return TooManyCells(d.cells)
		}
		d.restride(b.Len+1, stride)
	}
	k.role, k.column = roleColumn, len(b.Columns)
	b.Columns = append(b.Columns, k.name)
	return nil
}

func (r *reading) setID(k *key, t *token) error {
	switch {
	case k.rank <= r.idRank:
	case t.kind != kindText && t.kind != kindNumber:
		if k.rank >= rankPlain {
			return fmt.Errorf("an id is text or a number, not %s", t.kind)
		}
	case len(t.text) > MaxID:
		return fmt.Errorf("the id has %d bytes: the limit is %d", len(t.text), MaxID)
	default:
		r.id, r.idRank = t.text, k.rank
	}
	return nil
}

func (d *decoder) setTime(r *reading, k *key, t *token) error {
	if k.rank <= r.timeRank {
		return nil
	}
	if t.kind != kindText && t.kind != kindNumber {
		return fmt.Errorf("a time is a date or a number, not %s", t.kind)
	}
	if !bytes.Equal(t.text, d.timeText) {
		if d.needsClock(k, t) {
			return ErrNotFlat
		}
		at, dated, err := ParseTime(string(t.text))
		if err != nil {
			return err
		}
		d.timeText, d.time = t.text, at
		d.out.Dated = d.out.Dated || dated
	}
	r.time, r.timeRank = d.time, k.rank
	return nil
}

var opNames = [...]string{Set: "set", Add: "add", Delete: "delete"}

func (r *reading) setOp(t *token) error {
	for op, name := range opNames {
		if t.kind == kindText && bytes.EqualFold(t.text, []byte(name)) {
			r.op = Op(op)
			return nil
		}
	}
	return fmt.Errorf(`expected "set", "add" or "delete", found %s`, describe(t))
}
