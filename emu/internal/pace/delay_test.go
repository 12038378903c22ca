package pace

import (
	"testing"
	"time"
)

func TestAWaitForACoreIsNoProgramsDelay(t *testing.T) {
	const looks = 20_000 // a millisecond apart, which leaves 19 s after the brief hold
	for name, c := range map[string]struct {
		wantsEvery, stopsEvery, endsEvery int // in looks, or 0 for never
		effortEach, want                  time.Duration
	}{
		"stuck":                      {want: 19 * time.Second},
		"stuck, but woken at times":  {wantsEvery: 10, want: 17100 * ms},
		"with a core to itself":      {wantsEvery: 1, effortEach: ms, want: 19 * time.Second},
		"with a tenth of a core":     {wantsEvery: 1, effortEach: ms / 10, want: 1900 * ms},
		"with no core":               {wantsEvery: 1},
		"in one child after another": {wantsEvery: 1, effortEach: ms, endsEvery: 100, want: 18810 * ms},
		"in children too brief":      {wantsEvery: 1, stopsEvery: 1, want: 19 * time.Second},
	} {
		var d delay
		var seen sighting
		for look := range looks {
			due := func(every int) bool { return every > 0 && look%every == 0 }
			seen.held, seen.effort = time.Duration(look)*ms, seen.effort+c.effortEach
			if due(c.stopsEvery) {
				seen.stops++
			}
			if due(c.endsEvery) {
				seen.effort = 0
			}
			d.update(seen, func() bool { return due(c.wantsEvery) })
		}
		if got := d.own - (briefHold - ms); got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
		if d.update(sighting{held: ms}, nil); d.own != ms {
			t.Errorf("%s: the next hold began at %v", name, d.own)
		}
	}
}
