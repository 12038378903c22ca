package sim_test

import (
	"fmt"
	"maps"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/builtin"
	"testbed/sim"
)

// another is a value of the same kind.
func another(key, value string) string {
	if value == "0s" || strings.HasPrefix(value, "[") {
		return "20ms"
	} else if key == "active_route_timeout" { // it must outlast the hellos
		return "4s"
	} else if span, err := time.ParseDuration(value); err == nil && value != "0" {
		return (span * 3 / 5).String()
	} else if whole, err := strconv.Atoi(value); err == nil {
		return strconv.Itoa(whole + 1)
	} else if number, err := strconv.ParseFloat(value, 64); err == nil {
		return fmt.Sprint(number / 2)
	}
	return map[string]string{"true": "false", "false": "true"}[value]
}

// A router that kept a copy of a setting would go on with the old value, under the name of the new one.
func TestEveryTunableSettingActsAsInTheScenario(t *testing.T) {
	const scenario = `
duration: 12s
nodes: 14
area: {width: 900, height: 400}
mobility: {model: random-waypoint, speed: [20, 40]}
traffic: [{pairs: 5, rate: 2, start: [1s, 3s]}]`
	for _, protocol := range builtin.Protocols() {
		tunable, is := protocol.Defaults().(routing.Tunable)
		if !is {
			continue
		}
		t.Run(protocol.Name, func(t *testing.T) {
			chosen, scenario := "routing.protocol="+protocol.Name, scenario
			if protocol.Name == "dsdv" { // its dumps are 15 s apart
				scenario = strings.Replace(scenario, "12s", "120s", 1)
			}
			compare := func(intervals bool) (tuned, given *sim.Summary) {
				run := startStepped(t, sim.Options{}, scenario, chosen)
				values, overrides := run.Tunable(0), []string{chosen}
				if len(values) != len(tunable.TunableKeys()) {
					t.Fatalf("of %v it can change only %v", tunable.TunableKeys(), values)
				}
				maps.DeleteFunc(values, func(key, _ string) bool { return strings.HasSuffix(key, "_interval") != intervals })
				for key, value := range values {
					values[key] = another(key, value)
					overrides = append(overrides, "routing."+key+"="+values[key])
				}
				labtest.Must(t, run.Tune(values))
				tuned = finishStepped(t, run)
				tuned.Warnings = nil
				return tuned, finishStepped(t, startStepped(t, sim.Options{}, scenario, overrides...))
			}
			untouched := finishStepped(t, startStepped(t, sim.Options{}, scenario, chosen))
			if tuned, given := compare(false); !reflect.DeepEqual(tuned, given) || reflect.DeepEqual(tuned, untouched) {
				t.Errorf("tuned: %v\ngiven: %v\nuntouched: %v", tuned, given, untouched)
			}
			// The first timers are set already, so with other intervals it can only come close.
			tuned, given := compare(true)
			apart := func(s *sim.Summary) uint64 {
				return max(s.ControlPackets, tuned.ControlPackets) - min(s.ControlPackets, tuned.ControlPackets)
			}
			if 3*apart(given) > apart(untouched) {
				t.Errorf("control packets: %d tuned, %d given, %d untouched", tuned.ControlPackets, given.ControlPackets, untouched.ControlPackets)
			}
		})
	}
}

func TestOneNodeIsTunedAndKeepsThatThroughABoot(t *testing.T) {
	out := t.TempDir()
	run := startStepped(t, sim.Options{Out: out}, `
duration: 20s
nodes: 2
placement: chain
routing: {protocol: gpsr}
events: [{time: 11s, action: off, node: n1}, {time: 11s, action: on, node: n1}]`)
	run.RunUntil(10 * time.Second)
	labtest.Must(t, run.Tune(map[string]string{"beacon_interval": "100ms"}, 1))
	summary := finishStepped(t, run)
	nodes := labtest.ReadTable(t, out+"/nodes.csv")
	if plain, tuned := nodes[0].Number(t, "control_packets"), nodes[1].Number(t, "control_packets"); plain > 25 || tuned < 85 {
		t.Errorf("they sent %v and %v beacons", plain, tuned)
	}
	if record := labtest.ReadFile(t, out+"/tuning.csv"); record != "time_s,node,key,value\n10,n1,beacon_interval,100ms\n" {
		t.Error(record)
	}
	if !strings.Contains(strings.Join(summary.Warnings, ""), "an agent tuned") {
		t.Errorf("the warnings are %q", summary.Warnings)
	}
}

func TestALongerHelloIntervalBreaksNoLink(t *testing.T) {
	run := startStepped(t, sim.Options{}, fourInARow, "duration=30s")
	run.RunUntil(5 * time.Second)
	labtest.Must(t, run.Tune(map[string]string{"hello_interval": "5s", "active_route_timeout": "10s"}))
	if s := finishStepped(t, run); s.Lost != 0 || s.ControlByType["rerr"] != 0 || s.ControlByType["hello"] > 45 {
		t.Errorf("%d lost, with %v", s.Lost, s.ControlByType)
	}
}

func TestTuningThatFailsChangesNothing(t *testing.T) {
	run := startStepped(t, sim.Options{}, fourInARow, "routing.protocol=dsdv", "nodes=[n0, n1, n2, {name: n3, routing: {protocol: none}}]")
	before := run.Tunable(0)
	for _, c := range []struct {
		key, value string
		nodes      []int
		want       string
	}{
		{"jitter", "soon", []int{0}, "jitter: "},
		{"settling_time", "1s", []int{0}, `cannot change "settling_time" while it runs: it can change dump_interval`},
		{"update_gap", "50s", []int{0}, "at n0: update_gap"},
		{"jitter", "1ms", []int{0, 4}, "there is no node 4"},
		{"jitter", "1ms", []int{0, 3}, "n3 runs none, which has no setting"},
	} {
		err := run.Tune(map[string]string{"dump_interval": "7s", c.key: c.value}, c.nodes...)
		if err == nil || !strings.Contains(err.Error(), c.want) || !maps.Equal(run.Tunable(0), before) {
			t.Errorf("%v: %v, and then %v", c, err, run.Tunable(0))
		}
	}
	if warnings := finishStepped(t, run).Warnings; len(warnings) > 0 {
		t.Error(warnings)
	}
}
