package ingest

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
)

// fileIDs returns the id of each path: its name without the extension or, where two
// would be alike, with its folders.
func fileIDs(paths []string) []string {
	stem := func(path string) string {
		path = strings.TrimSuffix(strings.TrimSuffix(path, ".gz"), ".zst")
		return filepath.ToSlash(strings.TrimSuffix(path, filepath.Ext(path)))
	}
	ids, owner := make([]string, len(paths)), map[string]string{}
	alike := false
	for i, path := range paths {
		ids[i] = stem(filepath.Base(path))
		alike = alike || owner[ids[i]] != "" && owner[ids[i]] != path
		owner[ids[i]] = path
	}
	for i, path := range paths {
		if path == "-" {
			ids[i] = "stdin"
		} else if alike {
			ids[i] = stem(filepath.Clean(path))
		}
	}
	return ids
}

// A span is the times that a file without ids has covered.
type span struct {
	file     int
	name     string
	from, to float64
	noted    bool
}

// name gives a table's readings the ids that they are sent under.
func (s *sender) name(b *delta.Batch, src *source) {
	if s.job.IDFromFile {
		for i, id := range b.IDs {
			b.IDs[i] = s.ids[s.file]
			if !b.Numbered {
				b.IDs[i] += "/" + id
			}
		}
		b.Numbered = false
	}
	if b.Numbered && s.files > 1 {
		s.noteOverlap(b, src)
	}
	if b.Numbered && s.target.isSeries() {
		b.IDs = nil // the lines are one series
	}
}

// noteOverlap tells when a file without ids writes where an earlier one did.
func (s *sender) noteOverlap(b *delta.Batch, src *source) {
	if len(s.spans) == 0 || s.spans[len(s.spans)-1].file != s.file {
		s.spans = append(s.spans, span{file: s.file, name: src.name, from: math.Inf(1), to: math.Inf(-1)})
	}
	this, earlier := &s.spans[len(s.spans)-1], s.spans[:len(s.spans)-1]
	for _, t := range b.Times {
		if !math.IsNaN(t) {
			this.from, this.to = min(this.from, t), max(this.to, t)
		}
	}
	series := s.target.isSeries()
	i := slices.IndexFunc(earlier, func(other span) bool { return !series || other.from <= this.to && this.from <= other.to })
	if i < 0 || this.noted {
		return
	}
	this.noted = true
	if series {
		s.note("%s has no id, and covers times that %s has: they are one series, in which a reading overwrites the one of its time; --id-from-file gives each file its own series", src.name, earlier[i].name)
	} else {
		s.note("%s has no id, so its rows count from 1 and overwrite those of %s; --id-from-file takes each file for one sensor", src.name, earlier[i].name)
	}
}

// holds reports whether a source's readings wait to be sorted. Under a half-life each
// is compared with the fleet at its time, so they cannot come sensor by sensor.
func (s *sender) holds(src *source) bool {
	return s.target.spec.HalfLife != "" && src.size > 0 && !src.frames
}

// sendHeld sends the readings that wait, in order of time.
func (s *sender) sendHeld(ctx context.Context) error {
	if len(s.held) == 0 {
		return nil
	}
	all, name := delta.Concat(s.held...), s.heldNames[0]
	if more := len(slices.Compact(s.heldNames)) - 1; more > 0 {
		name = fmt.Sprintf("%s and %d more", name, more)
	}
	s.held, s.heldNames = nil, nil
	if all.SortByTime() {
		s.note("%s: sending the readings in order of time, which half_life needs", name)
		name += " in order of time"
	}
	pack := s.newPacker(ctx, name)
	if err := pack.add(all); err != nil {
		return err
	}
	return pack.flush()
}
