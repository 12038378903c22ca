// Package invariants searches random scenarios for a simulation whose result files disagree, that does not repeat, or
// in which something crosses a partition. To search longer, or to run one scenario again:
//
//	go test ./test/invariants -run Search -first 1000 -seeds 5000
//	go test ./test/invariants -run Search -first 1234 -seeds 1
package invariants

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"testbed/routing/builtin"
)

const quickSeeds = 104

var (
	firstSeed = flag.Uint64("first", 0, "the seed of the first scenario")
	seeds     = flag.Uint64("seeds", quickSeeds, "how many scenarios to try")
)

func TestSearch(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s, finished := draw(seed), false
			defer func() { // after a panic too
				if t.Failed() || !finished {
					t.Logf("-first %d -seeds 1 repeats this, whose partition is %+v:\n%s", seed, s.partition, s.text)
				}
			}()
			expectAllHold(t, check(simulate(t, s)))
			finished = true
		})
	}
}

func expectAllHold(t *testing.T, verdicts map[string]string) {
	t.Helper()
	for _, invariant := range slices.Sorted(maps.Keys(verdicts)) {
		if verdicts[invariant] != "" {
			t.Errorf("not so: %s: %s", invariant, verdicts[invariant])
		}
	}
}

func TestTheQuickSeedsHaveEveryFeature(t *testing.T) {
	wanted := []string{
		"warmup:", "battery:", "drops:", "waypoints:", "links:", "one_way:", "fading:", "log-distance", "rts_cts:",
		"type: tcp, rate", "type: tcp, count", "type: poisson", "type: onoff", "jitter: true", "size: 4000",
		"wlan0, wlan1", "wires:", "announces:", "ip: 6", "interface: eth0",
	}
	for _, model := range models {
		wanted = append(wanted, "model: "+model)
	}
	for action := range strings.FieldsSeq("move off on cut impair restore pause resume") {
		wanted = append(wanted, "action: "+action)
	}
	for _, s := range []split{whole, distant, unlisted, cut, moved, switched} {
		wanted = append(wanted, "split: "+string(s))
	}
	var texts []string
	for seed := range uint64(quickSeeds) {
		s := draw(seed)
		texts = append(texts, s.text+"split: "+string(s.split))
	}
	expect := func(first, second string) {
		has := func(text string) bool { return strings.Contains(text, first) && strings.Contains(text, second) }
		if !slices.ContainsFunc(texts, has) {
			t.Errorf("no scenario has %s %s", first, second)
		}
	}
	for _, feature := range wanted {
		expect(feature, "")
	}
	for _, protocol := range builtin.Protocols().Names() {
		for _, mac := range macs {
			expect("protocol: "+protocol, "mac: "+mac)
		}
	}
}
