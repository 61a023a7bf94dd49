package ingest

import (
	"bytes"
	"math"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

const (
	// A message is sent once it has this many bytes: enough to pay for its fsync.
	targetBytes = 256 << 10
	// A time stamp with this many readings is a moment of a fleet. It ends its
	// message, so that the service can judge each moment.
	momentReadings = 16
	// Untimed readings are grouped by this many, or by what a rate allows in
	// 1/pacedMessages of a second.
	untimedGroup  = 256
	pacedMessages = 20
)

// A packer turns readings into messages of JSON lines. It works in groups: the
// readings of one time stamp, or a run of untimed ones. It splits a group only
// if that alone is over the limit.
type packer struct {
	spec  models.Spec
	limit int
	rate  float64
	emit  func(payload []byte, readings, units int) error

	buf   []byte
	whole int // bytes of buf that are finished groups
	// The open group:
	count int
	stamp float64 // NaN if untimed
	units int     // not yet paid for under the rate
}

func (p *packer) add(b *delta.Batch) error {
	stampOf := func(i int) float64 {
		if b.Times == nil {
			return math.NaN()
		}
		return b.Times[i]
	}
	for from := 0; from < b.Len; {
		stamp := stampOf(from)
		if !p.takes(stamp) {
			if err := p.endGroup(); err != nil {
				return err
			}
			p.stamp = stamp
		}
		to := from
		for ; to < b.Len && (p.count == 0 || p.takes(stampOf(to))); to++ {
			if p.count == 0 || math.IsNaN(stamp) {
				p.units++
			}
			p.count++
		}
		p.buf = delta.Append(p.buf, b, from, to, p.spec)
		if err := p.fit(); err != nil {
			return err
		}
		from = to
	}
	return nil
}

// takes reports whether a reading belongs to the open group.
func (p *packer) takes(stamp float64) bool {
	switch {
	case p.count == 0:
		return false
	case !p.untimed() || !math.IsNaN(stamp):
		return stamp == p.stamp
	case p.rate > 0:
		return float64(p.count+1) <= p.rate/pacedMessages
	default:
		return p.count < untimedGroup
	}
}

func (p *packer) untimed() bool { return math.IsNaN(p.stamp) }

func (p *packer) endGroup() error {
	moment := !p.untimed() && p.count >= momentReadings
	p.whole, p.count = len(p.buf), 0
	if moment || p.rate > 0 || p.whole >= targetBytes {
		return p.cut(p.whole)
	}
	return nil
}

// fit sends from the front of the buffer until the rest is within the limit.
func (p *packer) fit() error {
	for len(p.buf) > p.limit {
		n := p.whole
		if n == 0 {
			n = bytes.LastIndexByte(p.buf[:p.limit], '\n') + 1
		}
		if n == 0 {
			return models.Invalidf("one reading is larger than the %d bytes that a message holds", p.limit)
		}
		if err := p.cut(n); err != nil {
			return err
		}
	}
	return nil
}

// flushReady sends all but a time stamp that may have more readings to come.
func (p *packer) flushReady() error {
	if p.untimed() {
		return p.flush()
	}
	return p.cut(p.whole)
}

// flush sends everything.
func (p *packer) flush() error {
	p.count = 0
	return p.cut(len(p.buf))
}

// cut sends the first n bytes.
func (p *packer) cut(n int) error {
	if n == 0 {
		return nil
	}
	err := p.emit(p.buf[:n], bytes.Count(p.buf[:n], []byte("\n")), p.units)
	p.buf, p.whole, p.units = append(p.buf[:0], p.buf[n:]...), 0, 0
	return err
}
