// Package flat is a map from whole numbers to pointers or numbers, for tables that a router reads at every message.
//
// A simulation visits hundreds of routers in turn, so their tables are seldom in the processor's cache. A lookup here
// reads one line of memory, and one in a built-in map reads four.
package flat

import (
	"iter"
	"math/bits"
)

// A Map is empty at its zero value. It cannot hold the zero value of V, which stands for an absent key.
type Map[K ~uint32 | ~uint64, V comparable] struct {
	slots []slot[K, V] // a power of two, at most half full; a key is in the first that it can take from its home on
	shift uint8
	count int
}

type slot[K ~uint32 | ~uint64, V comparable] struct {
	key   K
	value V // zero if the slot is free
}

func (s *slot[K, V]) taken() bool {
	var zero V
	return s.value != zero
}

func (m *Map[K, V]) home(key K) int {
	const goldenRatio = 0x9e3779b97f4a7c15
	return int(uint64(key) * goldenRatio >> (m.shift & 63))
}

// place is the slot that holds a key, or else the one that would.
func (m *Map[K, V]) place(key K) int {
	var zero V
	i := m.home(key)
	for m.slots[i].key != key && m.slots[i].value != zero {
		i = (i + 1) & (len(m.slots) - 1)
	}
	return i
}

// Len is the number of keys.
func (m *Map[K, V]) Len() int { return m.count }

// Get is zero for a key that is absent.
func (m *Map[K, V]) Get(key K) (value V) {
	if m.count == 0 {
		return value
	}
	return m.slots[m.place(key)].value
}

// Put stores a value, which must not be zero.
func (m *Map[K, V]) Put(key K, value V) {
	if 2*m.count >= len(m.slots) {
		m.grow()
	}
	s := &m.slots[m.place(key)]
	if !s.taken() {
		m.count++
	}
	*s = slot[K, V]{key, value}
}

func (m *Map[K, V]) grow() {
	old, size := m.slots, max(8, 2*len(m.slots))
	m.slots, m.shift = make([]slot[K, V], size), uint8(bits.LeadingZeros64(uint64(size-1)))
	for _, s := range old {
		if s.taken() {
			m.slots[m.place(s.key)] = s
		}
	}
}

// Delete removes a key, if it is there.
func (m *Map[K, V]) Delete(key K) {
	if m.count == 0 || !m.slots[m.place(key)].taken() {
		return
	}
	hole, mask := m.place(key), len(m.slots)-1
	// A later key that had to pass the hole moves back into it, or a search would stop short of it.
	for i := (hole + 1) & mask; m.slots[i].taken(); i = (i + 1) & mask {
		if (i-m.home(m.slots[i].key))&mask >= (i-hole)&mask {
			m.slots[hole], hole = m.slots[i], i
		}
	}
	m.slots[hole] = slot[K, V]{}
	m.count--
}

// All gives the entries in no useful order. No key may be put or deleted meanwhile.
func (m *Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for _, s := range m.slots {
			if s.taken() && !yield(s.key, s.value) {
				return
			}
		}
	}
}
