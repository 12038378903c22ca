package topo_test

import (
	"math"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestWhatSINRRefusesAndWarnsOf(t *testing.T) {
	const summed = "mac: 802.11g, reception: sinr, rate: ideal"
	for radio, want := range map[string]string{
		summed:                                                          "",
		summed + ", basic_rate: 54Mbit":                                 "radio.basic_rate: broadcasts then carry about 79 m",
		summed + ", range: 100":                                         "",
		"mac: 802.11b, reception: sinr":                                 "",
		"mac: 802.11b, reception: threshold":                            "",
		"mac: 802.11g, reception: sinr":                                 "at the default rate of 54Mbit data carries about 79 m, and broadcasts 250 m",
		summed + ", range: 100, tx_power: 1mW":                          "t.yaml:2: radio.range: has no effect with reception: sinr",
		summed + ", carrier_sense: 900":                                 "radio.carrier_sense: has no effect with reception: sinr",
		summed + ", capture: 3dB":                                       "radio.capture: has no effect with reception: sinr",
		summed + ", noise: -99dBm":                                      "radio.noise: has no effect with reception: sinr",
		summed + ", sensitivity: -80dBm":                                "radio.sensitivity: has no effect with reception: sinr",
		summed + ", shadowing_distance: 5":                              "radio.shadowing_distance: has no effect with mac: 802.11g and propagation: two-ray",
		summed + ", propagation: disk":                                  "sinr needs a power that falls with distance",
		summed + ", interference_floor: -80dBm":                         "-80.0dBm is above detect, -90.0dBm",
		summed + ", tx_power: -90dBm":                                   "radio.tx_power: gives a range of",
		summed + ", range: 1e8":                                         "radio.range: would take a tx_power of",
		summed + "}\nmedium: netem\narea: {":                            "netem cannot sum interference",
		summed + "}\nlinks: [[n0, n1]]\narea: {":                        "which `links` does not give",
		"mac: 802.11g, detect: -80dBm":                                  "radio.detect: has no effect with reception: threshold",
		"mac: 802.11g, rate: minstrel":                                  "radio.rate: minstrel needs reception: sinr",
		"mac: 802.11g, rate: minstral":                                  "or, with reception: sinr, ideal or minstrel",
		"reception: sinr":                                               "sinr needs mac: 802.11b, 802.11g or 802.11p",
		"mac: 802.11g, reception: sinr, rate: Minstrel, short_tries: 3": "has no effect with rate: minstrel",
	} {
		expectSaid(t, "nodes: 2\nradio: {"+radio+"}", "", want)
	}
}

func TestUnderSINRRangeAndPowerGiveEachOther(t *testing.T) {
	const radio = "nodes: 2\nradio: {mac: 802.11g, reception: sinr, rate: 6Mbit, propagation: log-distance, frequency: 2412MHz, "
	// Noise is -93.965 dBm, so a frame needs -89.965. At a metre it has lost 40.089 dB.
	for keys, want := range map[string][2]float64{
		"tx_power: 16dBm}":                 {16, 156.99},
		"tx_power: 16dBm, detect: -75dBm}": {16, 49.78},
		"range: 100}":                      {10.12, 100},
		"noise_figure: 17dB}":              {32.06, 250},
	} {
		s := mustLoad(t, radio+keys)
		if r := s.Radio; math.Abs(r.TxPower.DBm()-want[0]) > 0.01 || math.Abs(float64(r.Range)-want[1]) > 0.01 {
			t.Errorf("%s: %.3f dBm and %v", keys, r.TxPower.DBm(), r.Range)
		}
		if again := mustLoad(t, s.Resolved()); again.Radio != s.Radio || len(again.Warnings) > 0 {
			t.Errorf("%s: written out, it is %+v, with %v", keys, again.Radio, again.Warnings)
		}
	}
}

func TestAFurtherRadioTakesWhatSuitsIt(t *testing.T) {
	s := mustLoad(t, `nodes: [{radios: [wlan0, far, old, plain]}]
radio: {mac: 802.11g, reception: sinr, rate: minstrel, tx_power: 1mW}
radios: {far: {range: 900}, old: {reception: threshold}, plain: {mac: ideal}}`)
	far, old, plain := s.Radios[0], s.Radios[1], s.Radios[2]
	if far.Adaptation != "minstrel" || math.Round(float64(far.Range)) != 900 || old.Rate != 54e6 || plain.Reception != "" || len(s.Warnings) > 0 {
		t.Errorf("got %+v, with %v", s.Radios, s.Warnings)
	}
	loadsAgain(t, s)
}

func TestJammers(t *testing.T) {
	const shared = "\nradio: {mac: 802.11b}"
	for rest, want := range map[string]string{
		"{}}]" + shared: "",
		"{reactive: true, reaction: 0, burst: 1ms}}]" + shared: "",
		"}]" + shared:                                "",
		"{start: 9s}}]\nduration: 5s" + shared:       "is not within a run of 5s",
		"{}}]":                                       "wlan0 has mac: ideal",
		"{}}]\nmedium: netem":                        "netem links do not share a channel, so a jammer",
		"{burst: 1ms}}]" + shared:                    "needs both burst and idle",
		"{burst: 1ns, idle: 1ns}}]" + shared:         "the least is 10µs",
		"{reaction: 1ms}}]" + shared:                 "needs reactive: true",
		"{start: 5s, stop: 2s}}]" + shared:           "is not after the start",
		"{}, radio: {range: 9}}]" + shared:           "a jammer's power goes in `jammer`",
		"{}}]\nwires: [[a, j]]" + shared:             "j takes no part in the network",
		"{}}]\ntraffic: [{from: a, to: j}]" + shared: "traffic.0.to: j is a jammer",
		"{}}]\ntraffic: [{pairs: 3}]" + shared:       "there are only 2 pairs",
	} {
		expectSaid(t, "nodes: [a, b, {name: j, jammer: "+rest, "", want)
	}
	s := mustLoad(t, "nodes: [{jammer: {}}, {jammer: {power: 1W, burst: 1ms, idle: 2ms, stop: 9s}}, {jammer: {reactive: true, reaction: 0}}]"+shared)
	for i, node := range mustLoad(t, s.Resolved()).Nodes {
		if *node.Jammer != *s.Nodes[i].Jammer {
			t.Errorf("written out, %+v is %+v", s.Nodes[i].Jammer, node.Jammer)
		}
	}
}

func TestObstacles(t *testing.T) {
	const hut = "{buildings: [{corners: [[0, 0], [9, 0], [9, 9]]}]}"
	city := labtest.ReadFile(t, "../internal/input/citymap/testdata/block.geojson")
	city = strings.Replace(city, `"building": null`, `"building": "yes"`, 1)
	for obstacles, want := range map[string]string{
		hut:                                  "",
		"{file: other}":                      "",
		"{}":                                 "t.yaml:2: obstacles: needs a file, or a list of buildings",
		"{file: missing}":                    "obstacles.file:",
		"{file: other}\norigin: [52, 13]":    "so none is in the way; check `origin`",
		"{file: other}\norigin: [13, 52]":    `other:5: feature 1 ("way/1"): latitude 52.5, longitude 13.4 is`,
		hut + "\nradio: {propagation: disk}": "need a power that falls with distance",
		hut + "\nlinks: []":                  "obstacles: has no effect with links",
		"{buildings: [{corners: [[0, 0], [9, 0]]}]}":            "obstacles.buildings.0.corners: an outline needs at least 3 corners",
		"{buildings: [{corners: [[0, 0], [9, 0], [20, 0]]}]}":   "it encloses nothing",
		"{buildings: [{corners: [[0, 0], [9, 0], [9, 9, 9]]}]}": "obstacles.buildings.0.corners.2: a corner has no height",
	} {
		expectSaid(t, "nodes: 1\nobstacles: "+obstacles, city, want)
	}
}
