package e2e

import (
	"encoding/xml"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
)

// exits runs the testbed, which must end with a status and say all the messages.
func exits(t *testing.T, status int, line string, messages ...string) string {
	t.Helper()
	command := exec.Command(labtest.Program(t, "testbed"), strings.Fields(line)...)
	said, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != status {
		t.Fatalf("testbed %s: %v, and not status %d:\n%s", line, err, status, said)
	}
	for _, message := range messages {
		if !strings.Contains(string(said), message) {
			t.Errorf("testbed %s did not say %q:\n%s", line, message, said)
		}
	}
	return string(said)
}

// tallyOf has libxml2 read a report, and checks its counts against its cases.
func tallyOf(t *testing.T, path string) string {
	t.Helper()
	labtest.Output(t, "xmllint", "--noout", path)
	var report struct {
		Tests    int        `xml:"tests,attr"`
		Failures int        `xml:"failures,attr"`
		Errors   int        `xml:"errors,attr"`
		Cases    []struct{} `xml:"testsuite>testcase"`
	}
	text := labtest.ReadFile(t, path)
	labtest.Must(t, xml.Unmarshal([]byte(text), &report))
	if report.Tests != len(report.Cases) || report.Failures != strings.Count(text, "<failure ") || report.Errors != strings.Count(text, "<error ") {
		t.Errorf("its counts are wrong:\n%s", text)
	}
	return fmt.Sprint(report.Tests, report.Failures, report.Errors)
}

func TestTheExitStatusTellsAFailureFromABrokenRun(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "xmllint", "ping")
	const base = virtualChain + "duration: 10s\ntraffic: [{from: a, to: e}]\n"
	inFolderWith(t,
		"good.yaml", base+"expect: [{figure: delivery_ratio, least: 1}, {time: 5s, path: [a, b, c, d, e]}]",
		"bad.yaml", base+"expect: [{figure: hops_mean, most: 3}]",
		"dies.yaml", base+"apps: [{node: a, command: [\"false\"]}]\nexpect: [{figure: lost, most: 0}]",
		"other.yaml", "scrape_configs: []",
		"checks.yaml", base+`events: [{time: 3s, action: cut, link: [a, b]}, {time: 8s, action: off, node: e}]
expect:
  - {time: 2s, node: a, command: [ping, -c, 1, e]}
  - {time: 3s, node: a, command: [ping, -c, 1, -W, 1, e]}
  - {time: 1s, node: a, command: [sh, -c, "printf '<&\\033'; exit 4"]}
  - {time: 1s, node: b, command: [sleep, 99]}
  - {time: 1s, node: e, command: [sleep, 99]}
  - {time: 9s, node: e, command: ["true"]}`)
	exits(t, 0, "sim good.yaml --out 1", "2 of 2 passed")
	exits(t, 3, "sim bad.yaml --out 2", "bad.yaml:11: wanted hops_mean at most 3", "saw 4", "look at summary.json")
	exits(t, 2, "sim checks.yaml", "`sim` cannot start")
	exits(t, 0, "up good.yaml --listen 127.0.0.1:0 --out 3", "2 of 2 passed")
	exits(t, 1, "up dies.yaml --listen 127.0.0.1:0 --out 4", "no expectation can pass")
	exits(t, 3, "up checks.yaml --listen 127.0.0.1:0 --out 5", "5 of 6 FAILED", "100% packet loss", "logs/expect1-a.log", "exit status 4",
		"still running at the end", "switched off while it ran", "never started", "trusted: the clock waited")
	for folder, want := range map[string]string{"1": "3 0 0", "2": "2 1 0", "4": "2 0 2", "5": "7 5 0"} {
		if got := tallyOf(t, folder+"/junit.xml"); got != want {
			t.Errorf("%s/junit.xml counts %s, not %s", folder, got, want)
		}
	}
	exits(t, 0, "up bad.yaml --listen 127.0.0.1:0 --out 6 --detach --set duration=")
	exits(t, 3, "down", "1 of 1 FAILED")

	exits(t, 0, "test good.yaml --seeds 3 --mode up --out 7", "3 passed")
	exits(t, 3, "test good.yaml bad.yaml --out 8", "FAILED  bad.yaml, seed 1 (sim", "8/bad/seed-1")
	exits(t, 1, "test . --seeds 2 --out 9", "other.yaml is left out", "2 passed, 4 failed, 2 broken", "an application failed on a")
	if got := tallyOf(t, "9/junit.xml"); got != "28 12 4" {
		t.Errorf("the suite's report counts %s", got)
	}
	exits(t, 2, "test good.yaml --out 9", "never overwritten")
	exits(t, 2, "test good.yaml other.yaml --out 10", "other.yaml:1")
	if _, err := os.Stat("10"); err == nil {
		t.Error("a folder was made for a suite that was refused")
	}
}

func TestEveryReadyMadeDaemonPasses(t *testing.T) {
	if labtest.RunBeside(t, labtest.Lasts) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld", "bird", "batmand", "vtysh", "ping")
	t.Chdir(t.TempDir())
	for _, name := range []string{"babeld", "bird", "frr", "batmand"} {
		exits(t, 0, "init --daemon "+name+" "+name+".yaml")
	}
	if said := exits(t, 0, "test . --jobs 1", "4 passed"); strings.Contains(said, "warning") {
		t.Error(said)
	}
	exits(t, 2, "init --daemon olsrd", "babeld")
}

// onlyLate reports whether a run is not trusted for no other reason than that the host held it up.
func onlyLate(s *results.Summary) bool {
	other := func(problem string) bool { return !strings.Contains(problem, " late or more; ") }
	return !s.Realtime.Trusted && !slices.ContainsFunc(s.Realtime.Problems, other)
}

// Yggdrasil keeps the wall's time, which a host need not keep up with. Its beacons are a few small packets a second, and the flow alone is over 100 kB.
func TestAnOverlaysDataIsNoControlTraffic(t *testing.T) {
	labtest.Begin(t)
	labtest.NeedTools(t, "yggdrasil", "ping")
	t.Chdir(t.TempDir())
	exits(t, 0, "init --daemon yggdrasil")
	command := exec.Command(labtest.Program(t, "testbed"), "test", "topo.yaml", "--out", "run")
	said, err := command.CombinedOutput()
	s := labtest.ReadSummary(t, filepath.Join("run", "topo", "seed-1"))
	healed := (s.Outage == nil || *s.Outage <= 15) && s.Expectations[1].Seen == "it succeeded" // a late run decides neither
	if !healed || err != nil && !onlyLate(s) {
		t.Errorf("%v:\n%s\n%v", err, said, s)
	}
	if s.ControlPackets == 0 || s.ControlBytes > 30_000 || s.DataBytes < 2*512*s.Delivered || s.Delivered < 50 || s.Converged != nil {
		t.Errorf("got %d bytes of data in:\n%v", s.DataBytes, s)
	}
}

// Each node's daemon is a script, so the times are known. b is the last to have its routes, at 3 s. After the cut a turns to
// b at 12 s, while b still leads to a for c, until 14.5 s. The first packet after that is sent at 14.55 s.
func TestADaemonsConvergenceAndLoopsWorkedByHand(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	const start = "to() { ip route replace 10.0.0.$1 via 10.0.0.$2 dev wlan0 onlink; }; read x </run/go\n"
	inFolderWith(t,
		"a.sh", start+"to 2 2; to 3 3; sleep 11; to 3 2; sleep 99",
		"b.sh", start+"sleep 2; to 1 1; to 3 1; sleep 11.5; to 3 3; sleep 99",
		"c.sh", start+"to 1 2; to 2 2; sleep 99",
		"lab.yaml", `clock: virtual
duration: 20s
ip: 4
links: [[a, b], [b, c], [c, a]]
routing: {protocol: external, setup: [[mkfifo, /run/go]], command: [sh, "{{config}}"], config: "{{name}}.sh"}
apps: [{start: 1s, command: [sh, -c, "echo >/run/go"]}]
traffic: [{from: a, to: c, rate: 10, start: 5.05s}]
events: [{time: 10s, action: cut, link: [a, c]}]`)
	s, out := labtest.Run(t, "up", "lab.yaml", "--routes", "--listen", "127.0.0.1:0")
	rows := labtest.ReadTable(t, out+"/convergence.csv")
	got := fmt.Sprintf("%.2f %.2f %.2f %.2f", rows[0].Number(t, "convergence_s"), rows[1].Number(t, "convergence_s"), *s.Loop, *s.Outage)
	if changes := labtest.ReadTable(t, out+"/routes.csv"); got != "3.00 4.50 2.50 4.50" || len(changes) != 8 || !s.Realtime.Trusted {
		t.Errorf("got %s and %v in:\n%v", got, changes, s)
	}
}

func TestOurRoutersConvergeInALabAsInSim(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	path := labtest.Scenario(t, `clock: virtual
duration: 60s
ip: 4
links: [[a, b], [b, d], [a, c], [c, e], [e, d]]
traffic: [{from: a, to: d, rate: 10, start: 20.05s}]
events: [{time: 30s, action: cut, link: [b, d]}, {time: 45s, action: off, node: b}]`)
	for _, protocol := range []string{"aodv", "olsr", "dsdv"} {
		_, simulated := labtest.Run(t, "sim", path, "--set", "routing.protocol="+protocol)
		_, emulated := labtest.Run(t, "up", path, "--set", "routing.protocol="+protocol, "--listen", "127.0.0.1:0")
		want := labtest.ReadTable(t, simulated+"/convergence.csv")
		for i, row := range labtest.ReadTable(t, emulated+"/convergence.csv") {
			if got, want := row.Number(t, "convergence_s"), want[i].Number(t, "convergence_s"); got < want-0.005 || got > want+0.005 {
				t.Errorf("%s, row %d: %v s in the lab, and %v s in sim", protocol, i, got, want)
			}
		}
	}
}

func TestPageMarksALoop(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	_, folder := labtest.Run(t, "sim", labtest.Scenario(t, `duration: 10s
nodes:
  - {name: a, at: [0, 0], routing: {protocol: static, routes: {c: b}}}
  - {name: b, at: [200, 0], routing: {protocol: static, routes: {c: a}}}
  - {name: c, at: [300, 150], routing: {protocol: static}}
events: [{time: 5s, action: off, node: a}]`))
	const tinted = `(() => { const { view, canvas } = page.map; const [red, green] = canvas.getContext("2d")
		.getImageData(view.column(100) * devicePixelRatio, (view.row(0) + 5) * devicePixelRatio, 1, 1).data; return red > green + 50; })()`
	b := newBrowser(t)
	b.open(labtest.Replay(t, folder))
	b.seek(2)
	b.shows("#legend", "Loop")
	b.until(tinted)
	b.photograph("loop")
	b.seek(8)
	b.until("!" + tinted)
}
