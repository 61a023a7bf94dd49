// Package wire is what the client and the pipeline agree on: subjects, stream
// names, API messages and chunked blobs. docs/protocol.md describes them.
package wire

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// Format is the version of every record that this build stores.
const Format = 1

var (
	namePattern   = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)
	prefixPattern = regexp.MustCompile(`^[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*$`)
)

// CheckName refuses a dataset name that could not stand in a subject.
func CheckName(name string) error {
	if !namePattern.MatchString(name) {
		return models.Invalidf("dataset name %q: use 1 to 64 letters, digits, _ or -", name)
	}
	return nil
}

// A Prefix starts every subject and stream name of one installation.
type Prefix string

// ParsePrefix checks a prefix. The empty one stands for "fuse".
func ParsePrefix(s string) (Prefix, error) {
	s = cmp.Or(s, "fuse")
	if len(s) > 64 || !prefixPattern.MatchString(s) {
		return "", models.Invalidf("prefix %q: use up to 64 letters, digits, _ or -, with dots between words", s)
	}
	return Prefix(s), nil
}

// Subject joins tokens under the prefix.
func (p Prefix) Subject(tokens ...string) string {
	return string(p) + "." + strings.Join(tokens, ".")
}

// Stream names a stream under the prefix.
func (p Prefix) Stream(words ...string) string {
	return strings.ReplaceAll(string(p), ".", "~") + "_" + strings.Join(words, "_")
}

// In is the subject of a dataset's deltas.
func (p Prefix) In(name string) string { return p.Subject("in", name) }

// InRows matches the subjects of the deltas that name their row.
func (p Prefix) InRows(name string) string { return p.Subject("in", name, ">") }

// RowOf returns the id that a delta's subject gives, or "" if it gives none. The server
// writes a dot in an MQTT topic as two slashes.
func (p Prefix) RowOf(name, subject string) string {
	row, ok := strings.CutPrefix(subject, p.In(name)+".")
	if !ok {
		return ""
	}
	return strings.ReplaceAll(row, "//", ".")
}

// Model is the subject of a dataset's committed updates.
func (p Prefix) Model(name string) string { return p.Subject("model", name) }

// Drift is the subject of a dataset's decisions to solve or not.
func (p Prefix) Drift(name string) string { return p.Subject("drift", name) }

// Transit is the subject of the short-lived chunks of large requests and replies.
func (p Prefix) Transit(name string) string { return p.Subject("transit", name) }

// API is the subject of an operation on a dataset; name is empty for OpList.
func (p Prefix) API(op, name string) string {
	if name == "" {
		return p.Subject("api", op)
	}
	return p.Subject("api", op, name)
}
