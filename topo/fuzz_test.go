package topo_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/run/plan"
	"testbed/internal/testkit/labtest"
	"testbed/routing/builtin"
	"testbed/topo"
)

// loadsAgain holds a scenario that was accepted to the promise of Resolved, and to being placed.
func loadsAgain(t *testing.T, s *topo.Scenario) {
	t.Helper()
	if again, err := topo.Parse("again.yaml", s.Resolved(), builtin.Protocols()); err != nil || again.Resolved() != s.Resolved() {
		t.Fatalf("this does not load as itself (%v):\n%s", err, s.Resolved())
	}
	if len(s.Nodes) <= 100 {
		plan.New(s).At(time.Second)
	}
}

// namesFiles keeps the fuzzer from reading whatever this machine has.
func namesFiles(text string) bool {
	text = strings.ReplaceAll(strings.ToLower(text), "config_text", "")
	return strings.Contains(text, "trace") || strings.Contains(text, "activity") || strings.Contains(text, "file") || strings.Contains(text, "config") || strings.Contains(text, "base")
}

func FuzzScenario(f *testing.F) {
	paths, err := filepath.Glob(filepath.Join(labtest.Root(f), "examples", "*.yaml"))
	labtest.Must(f, err)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		labtest.Must(f, err)
		f.Add(string(text), "seed=2")
	}
	f.Add("links: [[a, b], {between: [b, 3], delay: 5ms, loss: 2%, rate: 1Mbit, one_way: true}]\ntraffic: [{type: onoff, pairs: 1, rate: 64kbit}]", "radio.mac=802.11p")
	f.Add("origin: [1, 2]\nplacement: grid\nnodes: [{at: {lat: 1, lon: 2, height: 3}, radio: {range: 9}, drops: 1%}, {mobility: {model: group}, area: {x: 5}}]", "radio.fading=nakagami")
	f.Add("nodes: [&a {at: [0, 0]}, {<<: *a, name: b}]\napps: [{command: [ls, '{{name}}'], config_text: |\n  x\n}]", "nodes[1].battery=2")
	f.Fuzz(func(t *testing.T, text, override string) {
		if namesFiles(text + override) {
			t.Skip()
		}
		if s, err := topo.Parse("f.yaml", text, builtin.Protocols(), override); err == nil {
			loadsAgain(t, s)
			_, _ = s.ParseEvent(override) // it must only not panic
		}
	})
}

func FuzzTrafficFile(f *testing.F) {
	for _, text := range []string{udpSource + "$cbr set rate_ 1Mb", tcpSource, "Title\nfrom;to;start_s;stop_s;packets_per_s;payload_bytes\n0;1;1,5;9;4;512\n", "\xff\xfea\x00", "\x1f\x8b\x08"} {
		f.Add([]byte(text))
	}
	f.Add(fmt.Appendf(nil, ftpScript, "proc plot {a} {puts [$a set cwnd_]}; Agent/TCP set window_ 1",
		`$ns at 1 "plot $tcp"`))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content []byte) {
		labtest.Must(t, os.WriteFile(filepath.Join(dir, "t"), content, 0o644))
		if s, err := topo.Parse(filepath.Join(dir, "s.yaml"), withTraffic, builtin.Protocols()); err == nil {
			loadsAgain(t, s)
		}
	})
}

func FuzzExperiment(f *testing.F) {
	f.Add("seeds: [1, 2]\nset: {radio: {queue: 7}}\nvary:\n  nodes: [2, {name: x, set: {nodes: 3}}]\n  area: {width: [10, 20]}\nbaseline: {nodes: x}")
	dir := f.TempDir()
	labtest.Must(f, os.WriteFile(filepath.Join(dir, "s.yaml"), []byte("nodes: 3\ntraffic: [{pairs: 1}]"), 0o644))
	f.Fuzz(func(t *testing.T, text string) {
		if namesFiles(text) {
			t.Skip()
		}
		labtest.Must(t, os.WriteFile(filepath.Join(dir, "e.yaml"), []byte("base: s.yaml\n"+text), 0o644))
		if e, err := topo.LoadExperiment(filepath.Join(dir, "e.yaml"), builtin.Protocols()); err == nil {
			if s, err := e.Scenario(e.Points()[0]); err == nil {
				loadsAgain(t, s)
			}
		}
	})
}
