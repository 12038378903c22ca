package flat_test

import (
	"maps"
	"math/rand/v2"
	"testing"

	"testbed/routing/internal/flat"
)

func TestItHoldsWhatABuiltInMapWould(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, span := range []int{3, 16, 200} {
		keys := []uint32{0}
		for range span {
			keys = append(keys, random.Uint32())
		}
		var m flat.Map[uint32, *int]
		want := map[uint32]*int{}
		for step := range 3000 {
			if key := keys[random.IntN(len(keys))]; random.IntN(2) == 0 {
				m.Put(key, &step)
				want[key] = &step
			} else {
				m.Delete(key)
				delete(want, key)
			}
			for _, key := range keys {
				if m.Get(key) != want[key] {
					t.Fatalf("%d keys, step %d: key %d is wrong", span, step, key)
				}
			}
		}
		if m.Len() != len(want) || !maps.Equal(maps.Collect(m.All()), want) {
			t.Errorf("%d keys: it lists %d entries, want %d", span, m.Len(), len(want))
		}
	}
}
