package recent

import (
	"math"
	"time"
)

// A Table keeps each entry for a fixed time from when it was last put. When it is full the oldest gives way.
// It needs no timer: what has expired is cleared as the table is used.
type Table[K comparable, V any] struct {
	lifetime       time.Duration
	capacity       int
	entries        map[K]*entry[K, V]
	oldest, newest *entry[K, V]
	until          time.Duration // every entry has expired by then

	// Forgot, if it is set, is given each value that expires or gives way.
	Forgot func(V)
}

type entry[K comparable, V any] struct {
	key          K
	value        V
	expires      time.Duration
	older, newer *entry[K, V]
}

// New returns an empty table.
func New[K comparable, V any](lifetime time.Duration, capacity int) *Table[K, V] {
	return &Table[K, V]{lifetime: lifetime, capacity: capacity, entries: map[K]*entry[K, V]{}, until: math.MinInt64}
}

// Get returns the value for a key that has not expired.
func (t *Table[K, V]) Get(now time.Duration, key K) (value V, ok bool) {
	if now >= t.until {
		return value, false
	}
	if e := t.find(key); e != nil && e.expires > now {
		return e.value, true
	}
	return value, false
}

// find tries the newest entry first: the copies of a flood come one after another.
func (t *Table[K, V]) find(key K) *entry[K, V] {
	if t.newest != nil && t.newest.key == key {
		return t.newest
	}
	return t.entries[key]
}

// Expires is when a key's entry will expire, or 0 if it has none.
func (t *Table[K, V]) Expires(key K) time.Duration {
	if e := t.entries[key]; e != nil {
		return e.expires
	}
	return 0
}

// Put stores a value and starts its lifetime afresh.
func (t *Table[K, V]) Put(now time.Duration, key K, value V) {
	t.until = max(t.until, now+t.lifetime)
	if t.trim(now, t.capacity); t.newest != nil && t.newest.key == key {
		t.newest.value, t.newest.expires = value, now+t.lifetime
		return
	}
	e := t.entries[key]
	if e != nil {
		t.unlink(e)
	} else {
		t.trim(now, t.capacity-1)
		e = &entry[K, V]{key: key}
		t.entries[key] = e
	}
	e.value, e.expires, e.older, e.newer = value, now+t.lifetime, t.newest, nil
	if t.newest != nil {
		t.newest.newer = e
	} else {
		t.oldest = e
	}
	t.newest = e
}

// Delete forgets a key.
func (t *Table[K, V]) Delete(key K) {
	if e := t.entries[key]; e != nil {
		t.unlink(e)
		delete(t.entries, key)
	}
}

// Keys lists the keys that have not expired, oldest first.
func (t *Table[K, V]) Keys(now time.Duration) []K {
	t.trim(now, t.capacity)
	keys := make([]K, 0, len(t.entries))
	for e := t.oldest; e != nil; e = e.newer {
		keys = append(keys, e.key)
	}
	return keys
}

func (t *Table[K, V]) trim(now time.Duration, most int) {
	for t.oldest != nil && (t.oldest.expires <= now || len(t.entries) > most) {
		forgotten := t.oldest
		if t.Delete(forgotten.key); t.Forgot != nil {
			t.Forgot(forgotten.value)
		}
	}
}

func (t *Table[K, V]) unlink(e *entry[K, V]) {
	if e.older != nil {
		e.older.newer = e.newer
	} else {
		t.oldest = e.newer
	}
	if e.newer != nil {
		e.newer.older = e.older
	} else {
		t.newest = e.older
	}
}
