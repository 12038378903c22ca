package e2e

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/testkit/labtest"
)

func steer(t *testing.T, line string) {
	t.Helper()
	labtest.Output(t, labtest.Program(t, "testbed"), strings.Fields(line)...)
}

func TestSteering(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		lab := labtest.Up(t, chain+"routing: {protocol: none}\nmobility: {tick: 1h}\nmedium: "+medium)
		for _, step := range []struct {
			action, to string
			answers    bool
		}{
			{"pause", "b", true},
			{"cut b a --one-way", "b", false},
			{"restore a b", "b", true},
			{"impair a b --loss 100%", "b", false},
			{"impair a b --delay 2s", "b", false},
			{"restore a b", "b", true},
			{"off a", "b", false},
			{"on a", "b", true},
			{"move e -- -50 0", "e", true},
			{"move e 0 900", "e", false},
		} {
			steer(t, step.action)
			if answers := lab.Command("a", "ping", "-c1", "-W1", step.to).Run() == nil; answers != step.answers {
				t.Errorf("after %s, whether %s answers is %v", step.action, step.to, answers)
			}
		}
		fails(t, 2, `unknown node "z"`, "off", "z")
		fails(t, 2, "is not a length", "move", "a", "here", "0")
		if now := lab.Now(); !now.Paused || now.Nodes[4].Y != 900 {
			t.Errorf("the status is %+v", now)
		}
		s, rows := lab.Down(), labtest.ReadTable(t, lab.Out+"/events.csv")
		if s.EventsByHand != 10 || len(rows) != 10 || rows[4]["delay_s"] != "2" || rows[8]["x_m"] != "-50" || rows[0]["by_hand"] != "true" {
			t.Errorf("%v\n%v", s, rows)
		}
		_, again := labtest.Run(t, "sim", lab.Out+"/steered.yaml")
		for i, row := range labtest.ReadTable(t, again+"/events.csv") {
			if row["time_s"] != rows[i]["time_s"] || row["action"] != rows[i]["action"] || row["by_hand"] != "false" {
				t.Errorf("%v was repeated as %v", rows[i], row)
			}
		}
		if log, _ := os.ReadFile(lab.Out + "/logs/testbed.log"); !strings.Contains(lab.Page, "token=") || strings.Contains(string(log), "token") {
			t.Errorf("the page is at %s, and the log says\n%s", lab.Page, log)
		}
	})
}

func TestScheduledEventsAreTheSameInUpAndSim(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	path := labtest.Scenario(t, chain+`
duration: 5s
routing: {protocol: none}
traffic: [{from: a, to: b, rate: 2, start: 250ms}]
events:
  - {time: 0s, action: off, node: a}
  - {time: 1s, action: on, node: a}
  - {time: 2s, action: cut, link: [a, b]}
  - {time: 2.5s, action: restore, link: [a, b]}`)
	for _, verb := range []string{"up", "sim"} {
		if s, _ := labtest.Run(t, verb, path); s.Delivered != 5 || s.Drops["node_off"] != 2 || s.Drops["out_of_range"] != 1 || s.Events != 4 || s.EventsByHand != 0 {
			t.Errorf("%s:\n%v", verb, s)
		}
	}
}

// While b's router is stopped, it is switched on and then gets the only request that a will send.
func TestALateRouterStartsBeforeItReadsWhatCameLater(t *testing.T) {
	labtest.Begin(t)
	lab := labtest.Up(t, chain+"clock: real\nrouting: {hello: never, expanding_ring: false, rreq_retries: 0}\nevents: [{time: 0, action: off, node: b}]")
	labtest.Must(t, syscall.Kill(lab.Nodes[1].RouterPID, syscall.SIGSTOP))
	steer(t, "on b")
	ping := lab.Command("a", "ping", "-c1", "-W5", "b")
	labtest.Must(t, ping.Start())
	labtest.Eventually(t, "the request", func() bool { return lab.Metric("a", `testbed_control_packets_total{type="rreq"}`) > 0 })
	labtest.Must(t, syscall.Kill(lab.Nodes[1].RouterPID, syscall.SIGCONT))
	if err := ping.Wait(); err != nil {
		t.Errorf("b missed the request: %v", err)
	}
}

// With netem, a link that has gone gives its place in the kernel to the next that comes. Each must keep its own state.
func TestLinksThatComeAndGoKeepApart(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		_, out := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 5.2s
routing: {protocol: none}
nodes: [{name: sink, at: [0, 0]}, {name: early, at: [200, 0]}, {name: late, at: [-900, 0]}]
traffic: [{from: early, to: sink, rate: 2, start: 250ms, stop: 5s}, {from: late, to: sink, rate: 2, start: 250ms, stop: 5s}]
events:
  - {time: 0s, action: impair, link: [early, sink], delay: 100ms}
  - {time: 1s, action: move, node: early, to: [900, 0]}
  - {time: 2.5s, action: move, node: late, to: [-200, 0]}
  - {time: 4s, action: move, node: early, to: [200, 0]}`), "--set", "medium="+medium)
		flows := labtest.ReadTable(t, out+"/flows.csv")
		if early, late := flows[0], flows[1]; early["delivered"] != "4" || early.Number(t, "delay_p50_s") < 0.1 || late["delivered"] != "5" || late.Number(t, "delay_p50_s") > 0.05 {
			t.Errorf("%v", flows)
		}
	})
}
