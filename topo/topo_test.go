package topo_test

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/aodv"
	"testbed/routing/builtin"
	"testbed/topo"
)

// load writes files, given as name and content in turn, and loads the first.
func load(t *testing.T, overrides []string, files ...string) (*topo.Scenario, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		labtest.Must(t, os.WriteFile(files[i], []byte(files[i+1]), 0o644))
	}
	return topo.Load(files[0], builtin.Protocols(), overrides...)
}

func mustLoad(t *testing.T, text string, overrides ...string) *topo.Scenario {
	t.Helper()
	s, err := load(t, overrides, "my lab.yaml", text)
	labtest.Must(t, err)
	return s
}

func TestDefaults(t *testing.T) {
	s := mustLoad(t, "nodes: 3\ntraffic: [{from: 0, to: n2}]")
	r, flow := s.Radio, s.Traffic[0]
	if s.Name != "my-lab" || s.Seed != 1 || s.Duration != 0 || s.Nodes[2].Name != "n2" || s.Medium != topo.Auto ||
		s.Mobility.Model != topo.Static || s.Mobility.Tick != 100*time.Millisecond || s.Routing.Protocol.Name != "aodv" ||
		r.Range != 250 || r.SenseRange != 550 || r.Rate != 2e6 || r.Queue != 50 || r.MAC != topo.Ideal || r.Delay != time.Millisecond ||
		flow.From != "n0" || flow.Rate != 4 || flow.Size != 512 || flow.End(10*time.Second) != 9*time.Second || len(s.Warnings) > 0 {
		t.Errorf("got %+v", s)
	}
	if g := mustLoad(t, "nodes: 1\nradio: {mac: 802.11g}").Radio; g.Rate != 54e6 || g.BasicRate != 6e6 || g.Delay != 0 {
		t.Errorf("802.11g: %+v", g)
	}
	if got := mustLoad(t, "nodes: 1\nradio: {sensitivity: 3.652e-10}").Radio.Range; got < 249.9 || got > 250.1 {
		t.Errorf("ns-2's threshold gives a range of %v", got)
	}
}

func TestOverrides(t *testing.T) {
	s := mustLoad(t, "nodes: 3\nradio: {range: 100, queue: 9}\ntraffic: [&f {from: 0, to: 1}, *f]",
		"radio.range=0.3km", "radio.queue=", "mobility.model=random-walk", "mobility.speed=[2, 36km/h]", "traffic[1].rate=8", "routing.hello=never", "nodes=5")
	config, _ := s.Routing.Config.(*aodv.Config)
	if s.Radio.Range != 300 || s.Radio.Queue != 50 || s.Mobility.Speed.Max != 10 || s.Traffic[0].Rate != 4 || s.Traffic[1].Rate != 8 ||
		config.Hello != aodv.HelloNever || len(s.Nodes) != 5 {
		t.Errorf("got %+v", s)
	}
}

func TestErrorsNameFileLineAndCause(t *testing.T) {
	const header = "from,to,start_s,stop_s,packets_per_s,payload_bytes\n"
	for _, c := range []struct{ yaml, other, set, want string }{
		{yaml: "", want: "t.yaml: nodes: expected a count"},
		{yaml: "nodes: 2\nradio:\n  rnage: 5", want: `t.yaml:3: radio: unknown key "rnage"; did you mean "range"?`},
		{yaml: "nodes: 2\nrouting:\n  helo: never", want: `t.yaml:3: routing: unknown key "helo"; did you mean "hello"?`},
		{yaml: "nodes: 2\nrouting: {protocol: adov}", want: `t.yaml:2: routing.protocol: unknown protocol "adov"; did you mean "aodv"?`},
		{yaml: "nodes: 2\nrouting: {hello_interval: 5s}", want: "t.yaml:2: routing: active_route_timeout (3s) must be at least"},
		{yaml: "nodes: 2\nradio:\n  range: 5s", want: `t.yaml:3: radio.range: "5s" is not a length`},
		{yaml: "nodes: 2\nradio: {range: .nan}", want: `".nan" is not a length`},
		{yaml: "nodes: 2\nradio: {range: -1}", want: "-1 is too small"},
		{yaml: "nodes: 2\nradio: {loss: 5}", want: "not a probability"},
		{yaml: "nodes: 2\nradio: {rate: 2}", want: "did you mean 2Mbit?"},
		{yaml: "nodes: 2\nradio: {mac: 802.11b, rate: 3Mbit}", want: "802.11b has the rates [1Mbit 2Mbit 5.5Mbit 11Mbit]"},
		{yaml: "nodes: 2\nmedium: netem\nradio: {mac: 802.11b}", want: "t.yaml:2: medium: netem links do not share a channel"},
		{yaml: "nodes: 2\nradio: 5", want: "t.yaml:2: radio: expected keys and values"},
		{yaml: "nodes: 2\nmobility: {speed: [9, 1]}", want: "the least, 9m/s, is above the most"},
		{yaml: "nodes: 2\nversion: 2\nnovelty: 1", want: "t.yaml:2: version: this testbed reads version 1"},
		{yaml: "nodes: 2\nNodes: 3", want: `t.yaml:2: the key "nodes" is given twice`},
		{yaml: "nodes: 2\n---\nnodes: 3", want: "t.yaml:3: a second YAML document"},
		{yaml: "nodes: 2\nradio:\n\trange: 5", want: "t.yaml:3: YAML does not allow a tab"},
		{yaml: "nodes: [a, b\n", want: "t.yaml:1: "},
		{yaml: "nodes: " + strings.Repeat("[", 99), want: "nested more than"},
		{yaml: "nodes: 1000000", want: "the most is 10000"},
		{yaml: "nodes:\n- a\n- A", want: `t.yaml:3: nodes.1.name: two nodes are named "A"`},
		{yaml: "nodes: [../x]", want: `"../x" is not a name`},
		{yaml: "nodes: [{at: [1]}]", want: "nodes.0.at: expected [x, y]"},
		{yaml: "nodes: [{waypoints: [{to: [1, 1]}]}]", want: "nodes.0.waypoints.0.time: is missing"},
		{yaml: "nodes: [{at: [-5, 0]}]\nmobility: {model: random-walk}", want: "outside the 1000m by 1000m area"},
		{yaml: "nodes: [alice, bob]\ntraffic:\n- {from: alice, to: bop}", want: `t.yaml:3: traffic.0.to: unknown node "bop"; did you mean "bob"?`},
		{yaml: "nodes: 2\ntraffic: [{from: 1, to: n1}]", want: "to itself"},
		{yaml: "nodes: 2\ntraffic: [{pairs: 3}]", want: "only 2 pairs"},
		{yaml: "nodes: 2\ntraffic: [{pairs: 1, start: 5, stop: 5}]", want: "not after the start"},
		{yaml: "nodes: 2\nmobility: {trace: gone}", want: "t.yaml:2: mobility.trace: gone: no such file"},
		{yaml: "nodes: 2\nmobility: {trace: other}", other: "\n$node_(2) set X_ 1", want: "other:2: the trace moves n2, which is not among"},
		{yaml: "nodes: 2\ntraffic: [{file: other}]", other: header + "0,1,0,9,4,512\n0,7,0,9,4,512", want: "other:3: to: there is no node n7"},
		{yaml: "nodes: 2\ntraffic: [{file: other}]", other: "Title\n" + header + "0,1,0,9,4", want: "other:3: payload_bytes is empty"},
		{yaml: "nodes: 2\ntraffic: [{file: other}]", other: header + "0,1,0,5,9,4,512", want: "other:2: \"512\" is in column 7, which has no heading"},
		{yaml: "nodes: 2\ntraffic: [{file: other}]", other: header + `0,1,0,9,"1,000",512`, want: "thousands separator"},
		{yaml: "nodes: 2\ntraffic: [{file: other}]", other: "from,to,start\n", want: `other:1: unknown column "start"; did you mean "start_s"?`},
		{yaml: "nodes: 2", set: "radio.rnage=5", want: `--set radio.rnage=5: radio: unknown key "rnage"`},
		{yaml: "nodes: 2\nseed: 1", set: "seed=x", want: `--set seed=x: seed: "x" is not a whole number`},
		{yaml: "nodes: 2\ntraffic: [{file: other}]", other: header + "# a note\n#REF!,1,0,9,4,512", want: "other:3: #REF! is a spreadsheet's error"},
		{yaml: "nodes: 2\ntraffic: [{pairs: 1, rate: 2,5}]", want: "write decimals with a point"},
		{yaml: "seed:\u00a01\nnodes: 2", want: "no-break space"},
		{yaml: "nodes: 2\ntraffic: [{file: other}]", other: strings.ReplaceAll(header, ",", "\t") + "0\t1\t0\t9\t1,000\t512", want: "thousands separator"},
		{yaml: "nodes: 2\ntraffic: [{file: other}]", other: strings.ReplaceAll(header, ",", ";") + "0;1;2,5;9;1.000;512", want: "thousands separator"},
		{yaml: "nodes: 2", set: "seed", want: "expected KEY=VALUE"},
		{yaml: "nodes: [a]", set: "nodes.3.name=b", want: "not an item of a list of 1"},
	} {
		if _, err := load(t, strings.Fields(c.set), "t.yaml", c.yaml, "other", c.other); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q %s\ngot:  %v\nwant: %s", c.yaml, c.set, err, c.want)
		}
	}
}

func TestLikelySlipsAreWarnedOf(t *testing.T) {
	s := mustLoad(t, "nodes: 2\nradio: {mac: 802.11b, delay: 5ms}\nrouting: {protocol: none, hello: never}\nmobility: {speed: 5}")
	slips := mustLoad(t, "nodes: 2\nduration: 10\nmobility: {model: random-walk, tick: 100}\ntraffic: [{pairs: 1, start: [0, 20]}]")
	got := strings.Join(append(s.Warnings, slips.Warnings...), "\n")
	for _, want := range []string{":3: mobility.tick: links are worked out only every 1m40s", ":4: a flow that starts as late as 20s",
		":2: radio.delay: has no effect", ":3: routing.hello: has no effect with protocol: none", ":4: mobility.speed: has no effect"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "from,to,start_s,stop_s,packets_per_s,payload_bytes\n0,1,1.25,9,4,512\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	labtest.Must(t, err)
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, err = zipper.Write([]byte(clean))
	labtest.Must(t, err)
	labtest.Must(t, zipper.Close())
	for _, text := range []string{
		clean, wide, zipped.String(), "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"Fl\xfcsse;;\n\nTo; From ;Start_s;STOP_S;packets per s;payload_bytes;\n;;;;;\n1;n0;1,25;9;4;512;\n",
		strings.ReplaceAll(clean, ",", "\t"), "note,from,to,start_s,stop_s,packets_per_s,payload_bytes\n\"slow, at first\",0.0,1.0,1.25,9,4,512.0\n",
	} {
		s, err := load(t, nil, "t.yaml", "\ufeffNodes: 2\r\nRadio: {Rate: 2 Mbps, MAC: Ideal}\r\ntraffic: [{file: f}]\r\n", "f", text)
		labtest.Must(t, err)
		want := topo.Flow{Type: topo.CBR, From: "n0", To: "n1", Rate: 4, Size: 512, Stop: 9 * time.Second, Origin: s.Traffic[0].Origin}
		want.Start.Min, want.Start.Max = 1250*time.Millisecond, 1250*time.Millisecond
		if len(s.Traffic) != 1 || s.Traffic[0] != want || s.Radio.Rate != 2e6 {
			t.Errorf("%q gave %+v", text, s.Traffic)
		}
	}
}

func TestResolvedScenarioLoadsAsTheSame(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(labtest.Root(t), "examples", "*.yaml"))
	labtest.Must(t, err)
	paths = append(paths, labtest.Scenario(t, `
name: "null"
radio: {propagation: log-distance, sensitivity: -80dBm, loss: 7%, rate: 1234567}
energy: {battery: [1, 2Wh]}
nodes:
  - {name: "007", at: [-1.5, 1e-7], battery: 3, waypoints: [{time: 1.0000001, to: [3, 4]}, {time: 2, to: [0, 0], speed: 7km/h}]}
  - {name: ß, waypoints: []}
traffic: [{type: tcp, from: "007", to: ß}, {pairs: 2, start: [1, 2], stop: 90min, jitter: true, count: 7},
  {type: tcp, pairs: 1, window: 9000, segment: 512}]`), labtest.Scenario(t, `
ip: both
routing: {protocol: babel}
radios: {far: {mac: 802.11b, rts_cts: true}}
nodes:
  - {name: a, radios: [far, wlan0], announces: ["::/0", 192.168.7.0/24]}
  - {name: b, radios: [far, wlan0], address: [172.16.0.2, fd07::2], routing: {protocol: static, routes: {default: {via: a, interface: far}}}}
links: [[a, b], {between: [a, b], radio: far, loss: 1%}]
wires: [{between: [b, a], loss: 2%, queue: 7}]
traffic: [{from: b, to: "fd09::1"}, {from: a, to: b, ip: 6}, {pairs: 1, ip: 6}]
events: [{time: 1s, action: impair, link: [a, b], interface: eth0, delay: 5ms}]`))
	for _, path := range paths {
		first, err := topo.Load(path, builtin.Protocols())
		labtest.Must(t, err)
		second, err := load(t, nil, "again.yaml", first.Resolved(), topo.TraceFile, first.Mobility.TraceText)
		labtest.Must(t, err)
		for _, s := range []*topo.Scenario{first, second} {
			for _, r := range append(s.Routings(), &s.Routing) {
				r.Protocol = routing.Definition{Name: r.Protocol.Name} // functions cannot be compared
			}
			for i := range s.Traffic {
				s.Traffic[i].Origin = ""
			}
			for i := range s.Apps {
				s.Apps[i].Origin = ""
			}
		}
		if !reflect.DeepEqual(first, second) {
			t.Errorf("%s:\n%+v\n%+v", path, first, second)
		}
	}
}
