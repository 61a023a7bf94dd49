package models

import (
	"cmp"
	"iter"
	"slices"
)

// A sortedMap changes in amortised constant time, and is walked in key order
// after sorting only the keys added since the last walk. Its zero value is empty.
type sortedMap[K cmp.Ordered, V any] struct {
	index         map[K]*entry[K, V]
	sorted, added []*entry[K, V] // deleted entries linger in both
}

type entry[K cmp.Ordered, V any] struct {
	key     K
	value   V
	deleted bool
}

func (m *sortedMap[K, V]) len() int { return len(m.index) }

func (m *sortedMap[K, V]) get(key K) (value V, ok bool) {
	if e := m.index[key]; e != nil {
		return e.value, true
	}
	return value, false
}

func (m *sortedMap[K, V]) set(key K, value V) {
	e := m.index[key]
	if e == nil {
		if m.index == nil {
			m.index = map[K]*entry[K, V]{}
		}
		e = &entry[K, V]{key: key}
		m.index[key] = e
		m.added = append(m.added, e)
	}
	e.value = value
}

func (m *sortedMap[K, V]) delete(key K) {
	if e := m.index[key]; e != nil {
		*e = entry[K, V]{deleted: true}
		delete(m.index, key)
	}
	if len(m.sorted)+len(m.added) > 2*len(m.index) {
		m.sweep()
	}
}

func (m *sortedMap[K, V]) sweep() {
	deleted := func(e *entry[K, V]) bool { return e.deleted }
	m.sorted = slices.DeleteFunc(m.sorted, deleted)
	m.added = slices.DeleteFunc(m.added, deleted)
}

func (m *sortedMap[K, V]) all() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		m.sweep()
		m.mergeAdded()
		for _, e := range m.sorted {
			if !yield(e.key, e.value) {
				return
			}
		}
	}
}

// mergeAdded merges in place, from the back.
func (m *sortedMap[K, V]) mergeAdded() {
	slices.SortFunc(m.added, func(a, b *entry[K, V]) int { return cmp.Compare(a.key, b.key) })
	i, j := len(m.sorted)-1, len(m.added)-1
	m.sorted = append(m.sorted, m.added...)
	for j >= 0 {
		if i >= 0 && m.sorted[i].key > m.added[j].key {
			m.sorted[i+j+1] = m.sorted[i]
			i--
		} else {
			m.sorted[i+j+1] = m.added[j]
			j--
		}
	}
	m.added = nil
}
