package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/routing/builtin"
	"testbed/sim"
	"testbed/topo"
)

func TestBadInputExitsWith2AndChangesNothing(t *testing.T) {
	good, bad := labtest.Scenario(t, chain), labtest.Scenario(t, "nodes: 2\nradio: {rnage: 5}")
	labtest.Program(t, "testbed")
	t.Chdir(t.TempDir())
	for _, verb := range []string{"validate", "preview", "sim", "up"} {
		fails(t, 2, bad+`:2: radio: unknown key "rnage"; did you mean "range"?`, verb, bad)
		fails(t, 2, "expected one scenario file", verb)
	}
	fails(t, 2, "no such file", "up", "--detach", "gone.yaml")
	fails(t, 2, "unknown flag", "up", good, "--frob")
	fails(t, 2, "unknown command", "frob")
	fails(t, 2, "--at", "preview", good, "--at", "soon")
	fails(t, 2, "needs an end", "sim", good)
	fails(t, 2, "run it with `sudo testbed up`", "sim", good, "--set", "duration=5", "--set", "apps=[{command: [ping]}]")
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestPreview(t *testing.T) {
	var preview struct {
		Nodes []struct {
			Name string
			X, Y float64
		}
		Links []struct{ From, To string }
	}
	said := labtest.Output(t, labtest.Program(t, "testbed"), "preview", labtest.Scenario(t, diamond), "--at", "7s", "--json")
	labtest.Must(t, json.Unmarshal([]byte(said), &preview))
	if leaver := preview.Nodes[1]; leaver.Name != "leaver" || leaver.X != 200 || leaver.Y != 200 || len(preview.Links) != 8 {
		t.Errorf("got %+v", preview)
	}
}

func TestCompletion(t *testing.T) {
	labtest.Begin(t)
	labtest.Up(t, chain)
	for line, want := range map[string]string{"pre": "preview", "down t": "test", "exec e": "e\n", "up --de": "--detach"} {
		if got := labtest.Output(t, labtest.Program(t, "testbed"), append([]string{"__complete"}, strings.Fields(line)...)...); !strings.Contains(got, want) {
			t.Errorf("%q completes to %q", line, got)
		}
	}
}

func TestEveryExampleRuns(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	paths, err := filepath.Glob(filepath.Join(labtest.Root(t), "examples", "*.yaml"))
	labtest.Must(t, err)
	for _, path := range paths {
		s, err := topo.Load(path, builtin.Protocols())
		labtest.Must(t, err)
		if name := filepath.Base(path); (name == "babeld.yaml" || name == "batmand.yaml") && len(s.Warnings) == 0 {
			continue // TestDaemonExamples runs them to their end
		}
		verb, flags := "sim", []string(nil)
		if sim.Check(s) != nil { // long enough for the first flow to deliver
			length := 2 * time.Second
			if len(s.Traffic) > 0 {
				length += s.Traffic[0].Start.Max
			}
			verb, flags = "up", []string{"--set", "duration=" + length.String()}
		}
		if summary, _ := labtest.Run(t, verb, path, flags...); len(s.Warnings) > 0 || len(s.Traffic) > 0 && summary.Delivered == 0 && (summary.Reached == nil || *summary.Reached == 0) {
			t.Errorf("%s: %v\n%v", path, s.Warnings, summary)
		}
	}
}

func TestWiresharkOpensTheCapture(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "tshark")
	for _, verb := range []string{"sim", "up"} {
		s, out := labtest.Run(t, verb, labtest.Scenario(t, chain+"duration: 3s\ntraffic: [{from: a, to: e}]"), "--pcap")
		count := func(filter string) uint64 {
			return uint64(strings.Count(labtest.Output(t, "tshark", "-r", out+"/capture.pcapng", "-Y", filter), "\n"))
		}
		if count(`frame.interface_name == "e" && udp.port == 7654`) != s.Delivered || s.Delivered != 8 || count("_ws.malformed") > 0 ||
			count(`frame.interface_name == "a" && ip.src == 10.0.0.1 && aodv.type == 1`) != 3 {
			t.Errorf("%s: the capture does not match\n%v", verb, s)
		}
	}
}
