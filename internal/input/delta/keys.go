package delta

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// A role is what a key means to the dataset.
type role uint8

const (
	roleOther role = iota // passed over
	roleColumn
	roleOpen // becomes a column, or an error, when it holds a number
	roleID
	roleTime
	roleOp
)

const (
	rankPlain = 100
	rankSpec  = rankPlain + 1
)

// A key is what is known about one name in a message.
type key struct {
	name   string
	role   role
	column int
	// rank settles which of a reading's keys is its id or its time: the spec's
	// name, then the plain "id" or "time", then the likeliest of the usual names.
	rank int
	// next is the key that followed last time. Readings repeat their shape, so
	// it nearly always saves the look-up.
	next *key
	// misuse is the first value of an open key that was not a number.
	misuse error
	clues  clue
	unseen bool // its first text is yet to be weighed
}

// A keySet holds the keys of a message. Most have a few, which cost no allocation.
type keySet struct {
	first [6]key
	rest  map[string]*key
	len   int
}

func (s *keySet) find(name string) *key {
	for i := range min(s.len, len(s.first)) {
		if s.first[i].name == name {
			return &s.first[i]
		}
	}
	return s.rest[name]
}

func (s *keySet) add(k key) *key {
	s.len++
	if s.len <= len(s.first) {
		s.first[s.len-1] = k
		return &s.first[s.len-1]
	}
	if s.rest == nil {
		s.rest = map[string]*key{}
	}
	kept := new(k)
	s.rest[k.name] = kept
	return kept
}

// lookup returns the key called name, which comes after prev.
func (d *decoder) lookup(prev *key, name []byte) (*key, error) {
	k := d.keys.find(string(name))
	if k == nil {
		if d.keys.len >= MaxKeys {
			return nil, fmt.Errorf("the message has more than %d different keys", MaxKeys)
		}
		k = d.keys.add(classify(string(name), &d.spec))
		if err := d.examine(k); err != nil {
			return nil, err
		}
	}
	prev.next = k
	return k, nil
}

// classify gives a role to a name that is not one of the dataset's columns.
func classify(name string, spec *models.Spec) key {
	k := key{name: name}
	switch {
	case name == "":
	case name == spec.ID:
		k.role, k.rank = roleID, rankSpec
	case name == spec.Time:
		k.role, k.rank = roleTime, rankSpec
	case name == "op":
		k.role = roleOp
	case name == "id":
		k.role, k.rank = roleID, rankPlain
	case slices.Contains(spec.Ignore, name):
	case name == "time":
		k.role, k.rank = roleTime, rankPlain
	case strings.EqualFold(name, "op"):
		k.role = roleOp
	case spec.ID == "" && IsID(name):
		k.role, k.rank = roleID, rankPlain-1-IDRank(name)
	case spec.Time == "" && IsTime(name):
		k.role, k.rank = roleTime, rankPlain-1-TimeRank(name)
	case len(spec.Columns) == 0:
		k.role = roleOpen
	}
	return k
}
