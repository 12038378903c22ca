package sim_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
	"testbed/units"
)

const fourInARow = "duration: 5s\nnodes: 4\nplacement: chain\ntraffic: [{from: n0, to: n3, start: 1s}]\n"

func loadStepped(t *testing.T, text string, overrides ...string) *topo.Scenario {
	t.Helper()
	scenario, err := topo.Parse("test.yaml", text, append(builtin.Protocols(), sim.Agent()), overrides...)
	labtest.Must(t, err)
	return scenario
}

func startStepped(t *testing.T, options sim.Options, text string, overrides ...string) *sim.Stepper {
	t.Helper()
	run, err := sim.Start(t.Context(), loadStepped(t, text, overrides...), options)
	labtest.Must(t, err)
	t.Cleanup(func() { _, _ = run.Close() })
	return run
}

func finishStepped(t *testing.T, run *sim.Stepper) *sim.Summary {
	t.Helper()
	if !run.RunUntil(units.Longest).Ended {
		t.Fatalf("it stopped at %v", run.Now())
	}
	summary, err := run.Close()
	labtest.Must(t, err)
	return summary
}

func filesIn(t *testing.T, folder string) map[string]string {
	t.Helper()
	files := map[string]string{}
	labtest.Must(t, fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = labtest.ReadFile(t, filepath.Join(folder, name))
		}
		return err
	}))
	return files
}

func TestPausingAndObservingChangeNoByte(t *testing.T) {
	for name, overrides := range map[string][]string{
		"batteries":      {"energy.battery=[0.5J, 3J]"},
		"an early end":   {"energy={battery: [0.5J, 3J], end_at_first_empty: true}"},
		"two radios":     {"energy.battery=[0.5J, 3J]", "radios.wlan1.mac=ideal", "nodes=[{count: 12, radios: [wlan0, wlan1]}]"},
		"attackers":      {"routing.protocol=olsr", "attackers={count: 2, attack: black-hole}", "warmup=2s"},
		"TCP and a boot": {"routing.protocol=dsr", "traffic.0.type=tcp", "events=[{time: 2s, action: off, node: n1}, {time: 3s, action: on, node: n1}]"},
		"broadcasts":     {"traffic=[{from: n0, to: all}]"},
	} {
		t.Run(name, func(t *testing.T) {
			overrides = append([]string{"nodes=12", "duration=6s", "traffic=[{pairs: 4, rate: 15}]"}, overrides...)
			plain := sim.Options{Out: t.TempDir(), Pcap: true, Packets: true, Routes: true}
			stepped := plain
			stepped.Out = t.TempDir()
			_, err := sim.Run(t.Context(), loadStepped(t, crowd, overrides...), plain)
			labtest.Must(t, err)

			run := startStepped(t, stepped, crowd, overrides...)
			strides := []time.Duration{0, 37 * time.Millisecond, 1, 63*time.Millisecond - 1} // on ticks, and between them
			for i := 0; ; i++ {
				until := run.Now() + strides[i%len(strides)]
				if run.RunUntil(until).Ended {
					break
				}
				if seen := run.Observe(); seen.Time != until {
					t.Fatalf("it stopped at %v, and not at %v", seen.Time, until)
				}
			}
			if summary := finishStepped(t, run); !summary.Complete {
				t.Error("it is not complete")
			}
			want, got := filesIn(t, plain.Out), filesIn(t, stepped.Out)
			for name := range want {
				if got[name] != want[name] {
					t.Errorf("%s differs", name)
				}
			}
			if len(got) != len(want) || len(got["capture.pcapng"]) < 1e4 {
				t.Errorf("%d files against %d, and %d bytes of capture", len(got), len(want), len(got["capture.pcapng"]))
			}
		})
	}
}

func TestAnObservationIsTheTrueState(t *testing.T) {
	run := startStepped(t, sim.Options{}, `
duration: 9s
nodes: [a, b, {name: c, battery: 0.07J}, {name: d, radio: {range: 450}}]
placement: chain
routing: {protocol: none}
radio: {rate: 44320bit, delay: 0s, queue: 5}       # a frame takes 100 ms
traffic: [{from: a, to: b, rate: 1000, count: 8, start: 1s}]
events: [{time: 3s, action: off, node: a}]`)
	expect := func(at time.Duration, on []bool, neighbours [][]int) sim.Observation {
		t.Helper()
		run.RunUntil(at)
		seen := run.Observe()
		for i, n := range seen.Nodes {
			if n.On != on[i] || !slices.Equal(n.Neighbours, neighbours[i]) {
				t.Errorf("at %v node %d is on: %v, and reaches %v", at, i, n.On, n.Neighbours)
			}
		}
		return seen
	}
	seen := expect(1150*time.Millisecond, []bool{true, true, true, true}, [][]int{{1}, {0, 2}, {1, 3}, {1, 2}})
	// Of eight packets one has arrived, one is on the air, four wait, and two found the queue full.
	if a := seen.Nodes[0]; seen.Sent != 8 || seen.Delivered != 1 || seen.Delay != 100*time.Millisecond ||
		a.Queued != 4 || a.QueueSize != 5 || a.Dropped != 2 || seen.Nodes[1].Delivered != 1 || seen.Nodes[1].Position.X != 200 {
		t.Errorf("%+v", seen)
	}
	if charge := seen.Nodes[2].Charge(); charge < 0.424 || charge > 0.426 { // idle, at 35 mW
		t.Errorf("the charge is %v", charge)
	}
	expect(3*time.Second, []bool{false, true, false, true}, [][]int{{}, {}, {}, {1}})
}

func TestARunThatIsClosedEarlyIsNotComplete(t *testing.T) {
	failure := errors.New("the agent gave up")
	for _, cause := range []error{nil, failure} {
		out := t.TempDir()
		run := startStepped(t, sim.Options{Out: out}, fourInARow)
		run.RunUntil(2500 * time.Millisecond)
		summary, err := run.CloseWithError(cause)
		saved := labtest.ReadSummary(t, out)
		if !errors.Is(err, cause) || saved.Complete || saved.Sent != 7 || strings.Contains(strings.Join(saved.Warnings, ""), "gave up") != (cause != nil) {
			t.Errorf("%v, and %+v", err, saved)
		}
		again, _ := run.Close()
		if again != summary || !run.RunUntil(time.Hour).Ended || !errors.Is(run.Tune(map[string]string{"jitter": "1ms"}), sim.ErrEnded) {
			t.Error("it goes on after it was closed")
		}
	}
}

func TestTheContextEndsASteppedRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	run, err := sim.Start(ctx, loadStepped(t, fourInARow), sim.Options{})
	labtest.Must(t, err)
	run.RunUntil(time.Second)
	cancel()
	if summary := finishStepped(t, run); summary.Complete || run.Now() != time.Second {
		t.Errorf("it went on to %v", run.Now())
	}
}

func TestSteppingLeavesTheScenarioAsItWas(t *testing.T) {
	scenario := loadStepped(t, fourInARow)
	run, err := sim.Start(t.Context(), scenario, sim.Options{})
	labtest.Must(t, err)
	labtest.Must(t, run.Tune(map[string]string{"hello_interval": "100ms"}))
	finishStepped(t, run)
	if fresh := loadStepped(t, fourInARow); !reflect.DeepEqual(scenario.Routing.Config, fresh.Routing.Config) || scenario.Nodes[0].Routing != nil {
		t.Errorf("%+v", scenario.Routing.Config)
	}
}
