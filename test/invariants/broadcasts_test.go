package invariants

import (
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
)

// The scenarios of TestSearch, with other traffic, each rule in turn, and now and then LoRa.
func TestSearchWithBroadcasts(t *testing.T) {
	rules := strings.Fields("always gossip counter distance mpr coverage ncpr managed thrifty none")
	ran := uint64(0)
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		text := draw(seed).text
		changes := []string{"traffic=[{from: all, to: all, rate: 1, size: 30, type: poisson}, {pairs: 1, rate: 1, size: 30}]", "routing.rule=" + rules[seed%10]}
		if seed%3 == 0 {
			changes = append(changes, "radio={mac: lora, preset: short-turbo, range: 250, duty_cycle: 0.02%}")
		}
		s, err := topo.Parse("drawn.yaml", text, builtin.Protocols(), changes...)
		if err != nil { // LoRa takes no jammer, for one
			continue
		}
		ran++
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			if checkBroadcasts(t, s); t.Failed() {
				t.Log(s.Resolved())
			}
		})
	}
	if ran < *seeds/2 {
		t.Errorf("only %d scenarios were valid", ran)
	}
}

func checkBroadcasts(t *testing.T, scenario *topo.Scenario) {
	out, again := t.TempDir(), t.TempDir()
	s, err := sim.Run(t.Context(), scenario, sim.Options{Out: out, Packets: true})
	labtest.Must(t, err)
	stored, err := topo.Load(filepath.Join(out, "scenario.yaml"), builtin.Protocols())
	labtest.Must(t, err)
	_, err = sim.Run(t.Context(), stored, sim.Options{Out: again, Packets: true})
	labtest.Must(t, err)
	if !maps.Equal(readFiles(t, out), readFiles(t, again)) {
		t.Error("its own scenario gives other files")
	}
	total := func(file, column string) (sum uint64) {
		for _, row := range labtest.ReadTable(t, filepath.Join(out, file)) {
			if row[column] != "" {
				sum += uint64(row.Number(t, column))
			}
		}
		return sum
	}
	var misses uint64
	for _, count := range s.Misses {
		misses += count
	}
	if misses != *s.Reachable-*s.Reached || misses != total("nodes.csv", "broadcasts_missed") || *s.Reached != total("broadcasts.csv", "reached") ||
		*s.Reachable != total("flows.csv", "reachable") || s.Misses["unknown"]+s.Drops["unknown"] > 0 || strings.Contains(strings.Join(s.Warnings, ""), "receptions") {
		t.Errorf("the figures do not add up:\n%v", s)
	}
}
