package recent

import "time"

// SetLifetime gives the table another lifetime. It holds for the entries that are alive too, from when each was put.
func (t *Table[K, V]) SetLifetime(now, lifetime time.Duration) {
	t.trim(now, t.capacity)
	for e := t.oldest; e != nil; e = e.newer {
		e.expires += lifetime - t.lifetime
	}
	t.lifetime = lifetime
}
