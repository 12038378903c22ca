package sim_test

import (
	"errors"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/sim"
	"testbed/units"
)

const byAgent = "routing.protocol=agent"

func TestAPacketIsFollowedFromHopToHop(t *testing.T) {
	const hop = 3216 * time.Microsecond // 554 bytes at 2 Mbit/s, and a millisecond
	run := startStepped(t, sim.Options{}, fourInARow, byAgent, "traffic.0.count=1")
	if step := run.RunUntil(time.Second - 1); step.Decision != nil {
		t.Fatalf("%+v comes too soon", step.Decision)
	}
	var outcomes []sim.Outcome
	for node, neighbours := range [][]int{{1}, {0, 2}, {1, 3}} {
		step := run.RunUntil(time.Hour)
		want := &sim.Decision{
			ID: node, Node: node, Destination: 3, Previous: node - 1, Hops: node, Age: time.Duration(node) * hop, Size: 540,
			Neighbours: neighbours, Queues: make([]int, len(neighbours)),
		}
		if again := run.RunUntil(time.Hour); !reflect.DeepEqual(step.Decision, want) || !reflect.DeepEqual(again.Decision, want) {
			t.Fatalf("%+v, and then %+v", step.Decision, again.Decision)
		}
		outcomes = append(outcomes, step.Outcomes...)
		labtest.Must(t, run.Forward(node+1))
	}
	outcomes = append(outcomes, run.RunUntil(time.Hour).Outcomes...)
	if want := []sim.Outcome{
		{Decision: 0, Node: 0, NextHop: 1, Destination: 3, Took: hop, Fate: sim.Relayed},
		{Decision: 1, Node: 1, NextHop: 2, Destination: 3, Took: hop, Fate: sim.Relayed},
		{Decision: 2, Node: 2, NextHop: 3, Destination: 3, Took: hop, Fate: sim.Delivered},
	}; !slices.Equal(outcomes, want) {
		t.Errorf("%+v", outcomes)
	}
	if s := finishStepped(t, run); s.Delivered != 1 || s.ControlPackets != 0 || !s.Complete {
		t.Errorf("%+v", s)
	}
}

// wander plays a whole run. It mostly heads for the destination, and sometimes does any foolish thing.
func wander(t *testing.T, run *sim.Stepper) (outcomes []sim.Outcome, decisions int) {
	t.Helper()
	random, nodes := rand.New(rand.NewPCG(1, 2)), len(run.Observe().Nodes)
	for {
		step := run.RunUntil(units.Longest)
		outcomes = append(outcomes, step.Outcomes...)
		if step.Ended {
			return outcomes, decisions
		}
		decisions++
		d, to := step.Decision, random.IntN(nodes)
		if wise := random.IntN(20) > 0; wise && slices.Contains(d.Neighbours, d.Destination) {
			to = d.Destination
		} else if wise && len(d.Neighbours) > 0 {
			to = d.Neighbours[random.IntN(len(d.Neighbours))]
		}
		if to == d.Node {
			labtest.Must(t, run.Drop())
		} else {
			labtest.Must(t, run.Forward(to))
		}
	}
}

const wanderers = `
duration: 6s
nodes: 12
area: {width: 600, height: 400}
mobility: {model: random-waypoint, speed: [5, 30]}
routing: {protocol: agent}
radio: {queue: 5}
traffic: [{pairs: 3, rate: 30, stop: 6s}]`

func TestEachDecisionHasOneOutcomeThatTheResultsBearOut(t *testing.T) {
	for _, c := range []struct {
		reason    string // that must occur
		overrides []string
		pieces    bool // the flows do not count IP packets
		hindsight bool // the summary may name another reason: a jammer, or the tries that went on after an ACK was lost
	}{
		{reason: "dropped_by_agent"},
		{reason: "link_loss", overrides: []string{"radio.loss=10%"}},
		{reason: "queue_full", overrides: []string{"radio.rate=100kbit"}},
		{reason: "retry_limit", overrides: []string{"radio.mac=802.11b", "radio.fading=rayleigh"}, hindsight: true},
		{reason: "grey_hole", overrides: []string{"attackers={count: 4, attack: grey-hole}"}},
		{reason: "battery_empty", overrides: []string{"nodes=[{count: 6, group: ends}, {count: 6, battery: 0.2J}]", "traffic.0.group=ends"}},
		{reason: "out_of_range", overrides: []string{"radios.wlan1.range=300", "nodes=[{count: 6}, {count: 6, radios: [wlan0, wlan1]}]"}},
		{reason: "out_of_range", overrides: []string{"radios.wlan1.range=300", "nodes=[{count: 6}, {count: 6, radios: [wlan1]}]"}},
		{reason: "out_of_range", overrides: []string{"traffic=[{pairs: 3, rate: 30}, {from: n0, to: all}]"}},
		{reason: "jammed", overrides: []string{"radio.mac=802.11b", "nodes=[{count: 11}, {name: j, jammer: {start: 3s}}]"}, hindsight: true},
		{reason: "out_of_range", overrides: []string{"traffic.0.type=tcp"}, pieces: true},
		{reason: "out_of_range", overrides: []string{"traffic.0.size=4000"}, pieces: true},
	} {
		t.Run(strings.Join(c.overrides, " "), func(t *testing.T) {
			run := startStepped(t, sim.Options{}, wanderers, c.overrides...)
			outcomes, decisions := wander(t, run)
			summary := finishStepped(t, run)
			var delivered, relayed uint64
			settled, lost := map[int]bool{}, map[string]uint64{}
			for _, o := range outcomes {
				settled[o.Decision] = true
				switch o.Fate {
				case sim.Delivered:
					delivered++
				case sim.Relayed:
					relayed++
				case sim.Lost:
					lost[string(o.Reason)]++
				}
			}
			if len(outcomes) != decisions || len(settled) != decisions || lost[c.reason] == 0 || summary.Delivered == 0 || relayed == 0 {
				t.Fatalf("%d decisions, %d outcomes, %d delivered, and the losses %v", decisions, len(outcomes), summary.Delivered, lost)
			}
			maps.DeleteFunc(summary.Drops, func(_ string, count uint64) bool { return count == 0 })
			addsUp := delivered == summary.Delivered && uint64(decisions)-relayed-delivered == summary.Lost
			if !c.pieces && (!addsUp || !c.hindsight && !maps.Equal(lost, summary.Drops)) {
				t.Errorf("the agent heard of %d and %v, but the summary has %d and %v", delivered, lost, summary.Delivered, summary.Drops)
			}
		})
	}
}

func TestTheSameSeedAndActionsGiveTheSameBytes(t *testing.T) {
	play := func(seed string) map[string]string {
		out := t.TempDir()
		run := startStepped(t, sim.Options{Out: out, Pcap: true, Packets: true}, wanderers, "radio.mac=802.11b", seed)
		wander(t, run)
		finishStepped(t, run)
		labtest.CheckPackets(t, out)
		return filesIn(t, out)
	}
	if first := play("seed=1"); !maps.Equal(first, play("seed=1")) || first["packets.csv"] == play("seed=2")["packets.csv"] {
		t.Error("the files do not follow from the seed")
	}
}

func TestAPacketInALoopRunsOutOfHops(t *testing.T) {
	run := startStepped(t, sim.Options{}, fourInARow, byAgent, "traffic.0.count=1")
	step := run.RunUntil(time.Hour)
	for ; !step.Ended; step = run.RunUntil(time.Hour) {
		labtest.Must(t, run.Forward(1-step.Decision.Node))
	}
	if last := step.Outcomes[0]; last.Decision != 63 || last.Reason != "ttl_expired" || finishStepped(t, run).Drops["ttl_expired"] != 1 {
		t.Errorf("%+v", last)
	}
}

func TestWrongUsesOfAnAgentAreRefused(t *testing.T) {
	expect := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, and wanted %q", err, want)
		}
	}
	expect(startStepped(t, sim.Options{}, fourInARow).Forward(1), "aodv picks the next hops")
	run := startStepped(t, sim.Options{}, fourInARow, byAgent)
	expect(run.Drop(), "no packet waits")
	run.RunUntil(time.Hour)
	expect(run.Forward(0), "cannot be its own next hop")
	expect(run.Forward(-1), "there is no node -1")
	expect(run.Forward(4), "there is no node 4")
	if summary, err := run.Close(); err != nil || summary.Drops["end_of_run"] != 1 {
		t.Errorf("%v, and the packet that waited is among %v", err, summary.Drops)
	}
	expect(run.Forward(1), "has ended")

	if _, err := sim.Run(t.Context(), loadStepped(t, fourInARow, byAgent), sim.Options{}); !errors.Is(err, sim.ErrNeedsAgent) {
		t.Error(err)
	}
	expect(sim.CheckStepped(loadStepped(t, fourInARow, byAgent, "nodes=[n0, n1, n2, {name: n3, routing: {protocol: aodv}}]")), "all nodes or none")
	expect(sim.CheckStepped(loadStepped(t, fourInARow, byAgent, "expect=[{figure: loop_s, most: 1s}]")), "keeps no tables")
}
