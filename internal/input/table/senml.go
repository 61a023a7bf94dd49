package table

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// senMLEpoch is the least absolute time of RFC 8428. A smaller one counts from a "now"
// that is not known.
const senMLEpoch = 1 << 28

// A senMLPack holds the base fields of a SenML array, which last until they are given again.
type senMLPack struct {
	begun            bool
	name, unit       string
	time, value, sum float64
}

// isSenML reports whether the first object of an array has SenML's labels and no others.
func isSenML(rec *record) bool {
	for _, key := range rec.keys {
		if !delta.IsSenMLLabel(key) {
			return false
		}
	}
	valued := slices.ContainsFunc(rec.keys, func(key string) bool { return key[0] == 'v' || key == "s" })
	return kindOf(rec.get("bn")) != missing || valued && kindOf(rec.get("n")) == text
}

// resolve rewrites a SenML record as an id, a time and a value under its own name. It
// reports false for one that holds base fields alone.
func (p *senMLPack) resolve(rec *record) (bool, error) {
	var err error
	number := func(key string, otherwise float64) float64 {
		cell := rec.get(key)
		if cell == "" {
			return otherwise
		}
		v, parseErr := strconv.ParseFloat(cell, 64)
		if parseErr != nil {
			err = models.Invalidf("line %d: SenML's %q is a number, not %.40q", rec.line, key, cell)
		}
		return v
	}
	p.begun, p.name, p.unit = true, cmp.Or(rec.get("bn"), p.name), cmp.Or(rec.get("bu"), p.unit)
	p.time, p.value, p.sum = number("bt", p.time), number("bv", p.value), number("bs", p.sum)
	at, v := p.time+number("t", 0), p.value+number("v", math.NaN())
	if math.IsNaN(v) {
		v = p.sum + number("s", math.NaN())
	}
	cell := cmp.Or(rec.get("vs"), rec.get("vb"))
	if !math.IsNaN(v) {
		cell = strconv.FormatFloat(v, 'g', -1, 64)
	}
	if cell == "" || err != nil {
		return false, err
	}
	id, name := splitSenMLName(p.name, rec.get("n"))
	name = cmp.Or(name, rec.get("u"), p.unit, "value")
	rec.reset(rec.line)
	if id != "" {
		rec.add("id", id, 0)
	}
	if at >= senMLEpoch {
		rec.add("time", time.UnixMicro(int64(math.Round(at*1e6))).UTC().Format(time.RFC3339Nano), 0)
	}
	rec.add(metricName(name), cell, metric)
	return true, nil
}

// splitSenMLName tells the device from what it measures.
func splitSenMLName(base, name string) (id, measure string) {
	const separators, urnColons = ":/._-", 3 // as in urn:dev:ow:10e2073a01080063
	if base != "" && name != "" {
		return strings.TrimRight(base, separators), strings.TrimLeft(name, separators)
	}
	whole := strings.TrimRight(base+name, separators)
	cut := strings.LastIndexAny(whole, ":/")
	switch {
	case base != "" || strings.HasPrefix(whole, "urn:") && strings.Count(whole, ":") <= urnColons && whole[cut] == ':':
		return whole, ""
	case cut < 0:
		return "", whole
	}
	return whole[:cut], whole[cut+1:]
}
