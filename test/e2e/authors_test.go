package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// slips are added to the module that init writes: the mistakes of a first protocol.
const slips = `package beacon

import (
	"time"

	"testbed/routing"
	"testbed/routing/none"
	"testbed/units"
)

// A greeter carries its own data, to neighbours that have greeted it on a UDP port, with no TTL and no Classify.
type greeter struct {
	routing.Protocol
	host routing.Host
	met  bool
}

type greeting struct{ routing.Config }

func (greeting) Headroom() units.Bytes { return routing.IPHeaderSize }
func (greeting) Overhears() bool       { return false }
func (g greeting) New(host routing.Host) routing.Protocol {
	return &greeter{Protocol: g.Config.New(host), host: host}
}

func (g *greeter) Start() {
	for i, words := range []string{"hello", "?"} {
		g.host.NewTimer(func() { g.host.Send(routing.Message{To: routing.Broadcast, Payload: []byte(words)}) }).Set(time.Duration(i+1) * time.Second / 4)
	}
	if g.host.Node().Address&0xff == 2 {
		g.host.NewTimer(func() { panic("oops\nagain") }).Set(3 * time.Second)
	}
}

func (g *greeter) Receive(m routing.Message) {
	if string(m.Payload) == "hello" && m.TTL == 1 {
		g.met = true
		routing.Log(g.host, func() string { return "met " + m.From.String() })
	} else {
		g.host.Malformed()
	}
}

func (g *greeter) NoRoute(p routing.Packet) {
	if header := p.Header(); g.met {
		header.Protocol = 253
		g.host.Transmit(routing.NewPacket(header, p), p.Destination())
	}
}

func (g *greeter) ReceivePacket(a routing.Arrival) { g.host.Deliver(a.Packet.Payload()) }

func Slips() routing.Definition {
	return routing.Definition{
		Name: "DSR", Summary: "the author's own", Port: 7001, IPProtocol: 253, Unwrap: func(p routing.Packet) routing.Packet { return p.Payload() },
		Defaults: func() routing.Config { return greeting{none.Definition().Defaults()} },
	}
}
`

// outcome runs testbed, which may fail.
func outcome(t *testing.T, arguments ...string) (said string, status int) {
	t.Helper()
	command := exec.Command(labtest.Program(t, "testbed"), arguments...)
	output, _ := command.CombinedOutput() // the status says how it ended
	return string(output), command.ProcessState.ExitCode()
}

func TestAnAuthorsFirstProtocol(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.NeedTools(t, "go")
	stock, dir := labtest.Program(t, "router"), filepath.Join(t.TempDir(), "my module")
	labtest.Output(t, labtest.Program(t, "testbed"), "init", "--protocol", "beacon", dir)
	labtest.Go(t, dir, "test")

	var printed string
	for _, block := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(doc(t, "tasks/extending.md"), 5) {
		printed += block[1] + "\n"
	}
	if written := labtest.ReadFile(t, dir+"/protocol.go") + "\n" + labtest.ReadFile(t, dir+"/protocol_test.go") + "\n"; printed != written {
		t.Error("the guide's code is not what init writes")
	}

	labtest.Must(t, os.WriteFile(dir+"/slips.go", []byte(slips), 0o644))
	for _, main := range []string{dir + "/cmd/testbed/main.go", dir + "/cmd/router/main.go"} {
		labtest.Must(t, os.WriteFile(main, []byte(strings.Replace(labtest.ReadFile(t, main), "Definition()", "Definition(), protocol.Slips()", 1)), 0o644))
	}
	labtest.Go(t, dir, "build", "-o", "bin/", "./cmd/...")
	t.Setenv("TESTBED_BIN", filepath.Join(dir, "bin"))
	pair := labtest.Scenario(t, "duration: 2s\nnodes: [{name: a, at: [0, 0]}, {name: b, at: [99, 0]}]\nrouting: {protocol: dsr}\n"+
		"traffic: [{from: a, to: b, rate: 20, start: 1s, stop: 1.5s}]")

	for _, verb := range []string{"sim", "up"} {
		t.Run(verb, func(t *testing.T) {
			if verb == "up" {
				labtest.Begin(t)
			}
			if s, _ := labtest.Run(t, verb, dir+"/topo.yaml", "--set", "duration=5s", "--set", "warmup=3s"); s.Protocol != "beacon" || s.Delivered < 10 || s.ControlByType["control"] == 0 {
				t.Errorf("\n%v", s)
			}
			out := filepath.Join(t.TempDir(), "out")
			said, _ := outcome(t, verb, pair, "--out", out, "--log-nodes", "b", "--log-until", "0.4s")
			if s := labtest.ReadSummary(t, out); s.Delivered != 10 || s.ControlPackets != 4 || *s.Malformed != 2 || *s.HopsMean != 1 {
				t.Errorf("\n%v", s)
			}
			logged := labtest.ReadFile(t, out+"/logs/protocol.log")
			if !regexp.MustCompile(`^ +0\.2\d{5} b: met a\n$`).MatchString(logged) || !strings.Contains(said, logged) || !strings.Contains(said, "more than one dsr") {
				t.Errorf("it logged %q, and said\n%s", logged, said)
			}
			said, status := outcome(t, verb, pair, "--out", out+"2", "--set", "duration=3.5s", "--log-from", "1s")
			if !strings.Contains(said, "protocol DSR panicked on b at 3.000000 s: oops again") || strings.Contains(said, "met a") || verb == "sim" && (status != 1 || !strings.Contains(said, "slips.go:")) {
				t.Errorf("it ended with %d, and said\n%s", status, said)
			}
			if verb == "up" {
				if said, status := outcome(t, verb, pair, "--out", out+"3", "--router", stock); status != 1 || !strings.Contains(said, "build both programs from one module") {
					t.Errorf("with the stock router it ended with %d, and said\n%s", status, said)
				}
			}
		})
	}
}

func TestInitRefusesWhatCouldNotBuild(t *testing.T) {
	t.Chdir(t.TempDir())
	labtest.Must(t, os.Mkdir("taken", 0o755))
	for _, arguments := range [][]string{{"func"}, {"main"}, {"external"}, {"My"}, {"a/b"}, {""}, {"taken"}, {"mine", "--source", "taken"}, {"mine", "no/such"}} {
		said, status := outcome(t, append([]string{"init", "--protocol"}, arguments...)...)
		if left, _ := filepath.Glob("*"); status != 2 || len(left) != 1 {
			t.Errorf("%q ended with %d, left %v, and said %s", arguments, status, left, said)
		}
	}
}
