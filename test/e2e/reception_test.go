package e2e

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func street(t *testing.T) string { return filepath.Join(labtest.Root(t), "examples", "street.yaml") }

func TestALabHasSimsBuildingsRatesAndJammers(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	for _, radio := range []string{"radio.rate=minstrel", "radio={mac: 802.11b}"} {
		flags := []string{"--set", "clock=virtual", "--set", radio, "--set", "traffic.0.rate=10", "--set", "nodes.5.jammer.power=20dBm", "--packets"}
		simulated, _ := labtest.Run(t, "sim", street(t), flags...)
		s, out := labtest.Run(t, "up", street(t), flags...)
		labtest.CheckPackets(t, out)
		if !s.Realtime.Trusted || math.Abs(*s.DeliveryRatio-*simulated.DeliveryRatio) > 0.02 || math.Abs(*s.HopsMean-*simulated.HopsMean) > 0.1 ||
			s.Drops["jammed"] < s.Lost*3/4 || s.Drops["jammed"] == 0 {
			t.Errorf("up:\n%v\nsim:\n%v", s, simulated)
		}
	}
}

func TestBuildingsCutLinksOnEachEngine(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		s, _ := labtest.Run(t, "up", labtest.Scenario(t, `
duration: 3s
nodes: [{name: a, at: [0, 0]}, {name: b, at: [50, 60]}, {name: c, at: [100, 0]}]
obstacles: {buildings: [{corners: [[30, -20], [70, -20], [70, 20], [30, 20]]}]}
traffic: [{from: a, to: c, start: 0.5s}]`), "--set", "medium="+medium)
		if s.Delivered == 0 || *s.HopsMean != 2 {
			t.Errorf("got:\n%v", s)
		}
	})
}

func TestPreviewShowsEachLinksQuality(t *testing.T) {
	// At 45 m ns-3 carries nothing at 54 Mbit/s, and its ideal rate is 36. With Rayleigh fading, 6 Mbit/s needs 4 dB of the 20.3.
	path := labtest.Scenario(t, "nodes: [{at: [0, 0]}, {at: [45, 0]}]\nradio: {mac: 802.11g, reception: sinr, propagation: log-distance, "+
		"shadowing: 0, frequency: 2412MHz, tx_power: 16dBm, rate: 54Mbit}")
	for changes, want := range map[string]string{
		"seed=1":                                 "n0 n1 45m 20.3dB 36Mbit 54Mbit 100.0%",
		"radio.rate=minstrel":                    "n0 n1 45m 20.3dB 36Mbit 36Mbit 0.0%",
		"radio.rate=6Mbit radio.fading=rayleigh": "n0 n1 45m 20.3dB 36Mbit 6Mbit 2.",
	} {
		arguments := []string{"preview", path}
		for change := range strings.FieldsSeq(changes) {
			arguments = append(arguments, "--set", change)
		}
		if said := labtest.Output(t, labtest.Program(t, "testbed"), arguments...); !strings.Contains(strings.Join(strings.Fields(said), " "), want) {
			t.Errorf("with %s:\n%s", changes, said)
		}
	}
}

func TestPageShowsBuildingsRatesAndJammers(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	const buildingColour, jammerColour = "#e4ded6", "#a21caf"
	_, folder := labtest.Run(t, "sim", street(t))
	b := newBrowser(t)
	b.open(labtest.Replay(t, folder))
	b.seek(50)
	b.shows("#legend", "Buildings Rates")
	b.shows("#legend", "Jammer")
	b.shows("#census", "8 directed links")                                           // by distance alone there would be more
	b.until(painted(50, 40, buildingColour) + " && " + painted(60, -20, nodeColour)) // it has yet to begin
	b.clickAt(100, 80)
	b.shows("#node-links", "walker (54 Mbit/s)")
	b.photograph("street")
	b.seek(80)
	b.clickAt(60, -20)
	b.shows("#node-state", "constant jammer")
	b.until(painted(60, -20, jammerColour))
	b.shows("#reasons", "jammed")
	b.photograph("street-jammed")
	b.expectNoFailedRequests()
}
