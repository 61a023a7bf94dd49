package delta

import (
	"cmp"
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/fusestream/fusestream/models"
)

// Append appends readings [from, to) of b to dst as JSON lines, under the
// spec's names for the id and the time. Empty cells are left out.
func Append(dst []byte, b *Batch, from, to int, spec models.Spec) []byte {
	idKey, timeKey := keyText(cmp.Or(spec.ID, "id")), keyText(cmp.Or(spec.Time, "time"))
	keys := make([][]byte, len(b.Columns))
	for c, name := range b.Columns {
		keys[c] = keyText(name)
	}
	for i := from; i < to; i++ {
		start := len(dst)
		if b.IDs != nil {
			dst = appendText(append(dst, idKey...), b.IDs[i])
		}
		if b.Times != nil && !math.IsNaN(b.Times[i]) {
			dst = appendTime(append(dst, timeKey...), b.Times[i], b.Dated)
		}
		if b.Ops != nil && b.Ops[i] != Set {
			dst = appendText(append(dst, `,"op":`...), opNames[b.Ops[i]])
		}
		cells := len(dst)
		for c, v := range b.Values[i*len(keys) : (i+1)*len(keys)] {
			if !math.IsNaN(v) {
				dst = appendNumber(append(dst, keys[c]...), v)
			}
		}
		if len(dst) == cells && len(keys) > 0 && (b.Ops == nil || b.Ops[i] != Delete) {
			dst = append(append(dst, keys[0]...), "null"...) // a reading needs a known key
		}
		if len(dst) == start {
			dst = append(dst, ',')
		}
		dst[start] = '{' // in place of the first key's comma
		dst = append(dst, "}\n"...)
	}
	return dst
}

func keyText(name string) []byte { return append(appendText([]byte{','}, name), ':') }

func appendText(dst []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(s) // a string always encodes
			return append(dst, quoted...)
		}
	}
	return append(append(append(dst, '"'), s...), '"')
}

func appendNumber(dst []byte, v float64) []byte {
	if a := math.Abs(v); a != 0 && (a < 1e-6 || a >= 1e21) {
		return strconv.AppendFloat(dst, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'f', -1, 64)
}

// appendTime writes a date to the microsecond, which is what a float64 holds.
func appendTime(dst []byte, t float64, dated bool) []byte {
	if !dated {
		return appendNumber(dst, t)
	}
	at := time.UnixMicro(int64(math.Round(t * 1e6))).UTC()
	return append(at.AppendFormat(append(dst, '"'), time.RFC3339Nano), '"')
}
