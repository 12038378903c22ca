package sim_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing"
	"testbed/routing/none"
	"testbed/sim"
	"testbed/topo"
)

func TestAPacketIsLostAtTheNodeThatWentOff(t *testing.T) {
	_, rows, _ := withPackets(t, "duration: 3s\nnodes: 2\nplacement: chain\nradio: {delay: 200ms}\nrouting: {protocol: none}\n"+
		"traffic: [{from: 0, to: 1, start: 1s, count: 1}]\nevents: [{time: 1.1s, action: off, node: n1}]")
	if rows[0]["reason"] != "node_off" || rows[0]["lost_at"] != "n1" {
		t.Error(rows)
	}
}

const drained = "duration: 60s\nplacement: chain\nnodes: [{name: a, battery: 0.2J}, b, c]\ntraffic: [{from: a, to: c}]\n"

func TestTheLostLineNamesAnEmptyBattery(t *testing.T) {
	if s := simtest.Run(t, drained).Summary; !strings.Contains(s.String(), "no path when they were sent (battery_empty") {
		t.Errorf("\n%v", &s)
	}
}

func TestOnWithAnEmptyBatteryIsNoEvent(t *testing.T) {
	s := simtest.Run(t, drained+"events: [{time: 50s, action: on, node: a}]").Summary
	if s.Events != 0 || !strings.Contains(s.String(), "a was not switched on at 50 s: its battery is empty") {
		t.Errorf("%d events\n%v", s.Events, &s)
	}
}

func TestASlowFlowHasAUnitThatFits(t *testing.T) {
	s := simtest.Run(t, "duration: 1h\nnodes: 2\nplacement: chain\ntraffic: [{from: 0, to: 1, rate: 1/min, size: 20}]").Summary
	if s.Delivered != 60 || !strings.Contains(s.String(), "2.7 bit/s") {
		t.Errorf("\n%v", &s)
	}
}

func TestNoPathFromTheInstantOfAnAction(t *testing.T) {
	for _, action := range []string{"cut, link: [n1, n2]", "move, node: n2, to: [9000, 0]", "off, node: n1"} {
		for rate, want := range map[string]uint64{"4": 4, "100": 100} { // the second's timer is set after the tick's
			s := simtest.Run(t, "duration: 4s\nnodes: 3\nplacement: chain\ntraffic: [{from: 0, to: 2, rate: "+rate+"}]\n"+
				"events: [{time: 2s, action: "+action+"}]").Summary
			if *s.Unreachable != want {
				t.Errorf("%s, at %s a second:\n%v", action, rate, &s)
			}
		}
	}
}

func TestOffAndOnAtOnceIsAReboot(t *testing.T) {
	const text = "duration: 6s\nnodes: 3\nplacement: chain\ntraffic: [{from: 0, to: 2}]\nevents: [{time: 2.1s, action: off, node: n1}, "
	atOnce := simtest.Run(t, text+"{time: 2.1s, action: on, node: n1}]").Summary
	justAfter := simtest.Run(t, text+"{time: 2.101s, action: on, node: n1}]").Summary
	if atOnce.Lost == 0 || atOnce.Lost != justAfter.Lost {
		t.Errorf("\n%v\n%v", &atOnce, &justAfter)
	}
}

// A spinner keeps setting a timer for now.
type spinner struct {
	routing.Config
	turn func()
}

func (s spinner) New(host routing.Host) routing.Protocol {
	var timer routing.Timer
	timer = host.NewTimer(func() {
		s.turn()
		timer.Set(host.Now())
	})
	timer.Set(time.Millisecond)
	return s.Config.New(host)
}

func TestARunStopsEvenWhileTimeStandsStill(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	turns, definition := 0, none.Definition()
	plain := definition.Defaults
	definition.Defaults = func() routing.Config {
		return spinner{plain(), func() {
			if turns++; turns == 1000 {
				cancel()
			}
		}}
	}
	scenario, err := topo.Parse("test.yaml", "duration: 9s\nnodes: 2\nrouting: {protocol: none}", routing.Catalog{definition})
	labtest.Must(t, err)
	summary, err := sim.Run(ctx, scenario, sim.Options{})
	labtest.Must(t, err)
	if summary.Complete || turns > 1100 {
		t.Errorf("after %d turns:\n%v", turns, summary)
	}
}
