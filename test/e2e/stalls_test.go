package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/cmd/router/daemon"
	"testbed/internal/model/mesh"
	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
	"testbed/routing"
	"testbed/routing/none"
)

// Under one of these names the test program is a router whose `none` hangs on the second node.
var hangs = map[string]struct {
	inStop bool // or else at its first packet
	lasts  time.Duration
}{
	"hangs-for-good":    {false, time.Minute},
	"hangs-for-a-while": {false, 1500 * time.Millisecond},
	"hangs-in-stop":     {true, time.Minute},
}

func init() {
	hang, isRouter := hangs[filepath.Base(os.Args[0])]
	if !isRouter {
		return
	}
	definition := none.Definition()
	config := hanging{Config: definition.Defaults(), inStop: hang.inStop, lasts: hang.lasts}
	definition.Defaults = func() routing.Config { return config }
	daemon.Main(routing.Catalog{definition})
	os.Exit(0)
}

type hanging struct {
	routing.Config
	routing.Protocol
	inStop bool
	lasts  time.Duration
}

func (h hanging) New(host routing.Host) routing.Protocol {
	h.Protocol = h.Config.New(host)
	if host.Node().Address != mesh.Numbered(1) {
		return h.Protocol
	}
	return h
}

func (h hanging) NoRoute(packet routing.Packet) {
	if !h.inStop {
		time.Sleep(h.lasts)
	}
	h.Protocol.NoRoute(packet)
}

func (h hanging) Stop() {
	if h.inStop {
		time.Sleep(h.lasts)
	}
}

// expectProblem checks that a run is not trusted, and that one of its problems has each of the words.
func expectProblem(t *testing.T, s *results.Summary, words ...string) {
	t.Helper()
	for _, problem := range s.Realtime.Problems {
		found := !s.Realtime.Trusted && strings.Contains(s.String(), problem)
		for _, word := range words {
			found = found && strings.Contains(problem, word)
		}
		if found {
			return
		}
	}
	t.Errorf("no problem has %q:\n%v", words, s)
}

func expectStalled(t *testing.T, s *results.Summary, node, how string) {
	t.Helper()
	expectProblem(t, s, "the router stalled on "+node, how)
	if r := s.Realtime; fmt.Sprint(r.RoutersStalled, r.RoutersDied) != "["+node+"] []" {
		t.Errorf("only %s should have stalled:\n%v", node, s)
	}
}

func awaitInLog(t *testing.T, lab *labtest.Lab, text string) {
	t.Helper()
	labtest.Eventually(t, text, func() bool {
		return strings.Contains(labtest.ReadFile(t, lab.Out+"/logs/testbed.log"), text)
	})
}

// No router here has anything to do, so none runs late.
func TestAnIdleRouterThatIsStoppedIsNamed(t *testing.T) {
	labtest.OnEachEngineBeside(t, func(t *testing.T, medium string) {
		type stop struct {
			clock     string
			continued bool
		}
		cases := map[string]stop{"real": {"real", false}, "continued": {"real", true}, "slowed": {"2", true}}
		if medium == "userspace" {
			cases["elastic"], cases["elastic-continued"] = stop{"elastic", false}, stop{"elastic", true}
		}
		labtest.Together(t, cases, func(t *testing.T, name string, c stop) {
			const scenario = "{name: %s, medium: %s, clock: %s, nodes: 2, routing: {protocol: dsr}}"
			lab := labtest.Up(t, fmt.Sprintf(scenario, name, medium, c.clock))
			labtest.Must(t, syscall.Kill(lab.Nodes[1].RouterPID, syscall.SIGSTOP))
			if c.continued {
				awaitInLog(t, lab, "the router stalled on n1")
				labtest.Must(t, syscall.Kill(lab.Nodes[1].RouterPID, syscall.SIGCONT))
			}
			expectStalled(t, lab.Down(), "n1", "")
		})
	})
}

func TestAProtocolThatHangsIsNamedAndTheLabEnds(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	self, err := os.Executable()
	labtest.Must(t, err)
	type hang struct{ router, clock, duration string }
	labtest.Together(t, map[string]hang{
		"real":    {"hangs-for-good", "real", "3s"},
		"elastic": {"hangs-for-good", "elastic", "1s"},
		"a-while": {"hangs-for-a-while", "real", "2s"},
		"in-stop": {"hangs-in-stop", "elastic", "200ms"},
	}, func(t *testing.T, name string, c hang) {
		router := filepath.Join(t.TempDir(), c.router)
		labtest.Must(t, os.Symlink(self, router))
		path := labtest.Scenario(t, chain+fmt.Sprintf(`
name: %s
clock: %s
duration: %s
routing: {protocol: none}
traffic: [{from: b, to: a, count: 1, stop: 200ms}]`, name, c.clock, c.duration))
		s, _ := labtest.Run(t, "up", path, "--router", router)
		expectStalled(t, s, "b", "")
	})
}

func TestAProgramThatIsStoppedIsNamed(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	lab := labtest.Up(t, chain+`
routing: {protocol: external, command: [sh, -c, 'test {{name}} = b && sh -c "kill -STOP \$\$"; sleep 600']}
apps: [{node: c, command: [sh, -c, 'kill -STOP $$']}, {command: [sleep, 600]}]`)
	awaitInLog(t, lab, "an application stalled")
	awaitInLog(t, lab, "the router stalled")
	s := lab.Down()
	expectStalled(t, s, "b", "sh was stopped by a signal")
	expectProblem(t, s, "an application stalled on c")
	if fmt.Sprint(s.Realtime.AppsStalled) != "[c]" {
		t.Errorf("\n%v", s)
	}
}
