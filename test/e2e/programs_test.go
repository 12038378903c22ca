package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/linux/rundir"
	"testbed/internal/testkit/labtest"
)

// The daemon forks into the background, as many do.
const shellRouted = chain + `
routing:
  protocol: external
  command: [sh, -c, 'cp "$0" /run/mine; echo started >> starts; sleep 600 &', "{{config}}"]
  config_text: "{{name}} {{address}} {{interface}}"
apps:
  - {node: a, command: [sh, -c, 'ping -6 -c2 -W5 ff02::1%wlan0 > heard; ln -s /etc/passwd link; touch done']}
`

func TestProgramsInsideNodes(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	check := expectNothingLeft(t)
	lab := labtest.Up(t, shellRouted)
	if got := lab.Exec("c", "cat", "/run/mine"); got != "c 10.0.0.3 wlan0\n" {
		t.Errorf("c has %q", got)
	}
	lab.Exec("a", "ping", "-c1", "-W5", "fe80::aff:fe00:2%wlan0")
	steer(t, "off b")
	labtest.Eventually(t, "b's daemon to end", func() bool { return !lab.Now().Nodes[1].RouterUp })
	steer(t, "on b")
	labtest.Eventually(t, "b's daemon and a's application", func() bool {
		done, _ := filepath.Glob(temporary + "/testbed-*/a/done")
		starts, _ := os.ReadFile(filepath.Dir(append(done, "")[0]) + "/../b/starts")
		return string(starts) == "started\nstarted\n"
	})
	s := lab.Down()
	heard, _ := os.ReadFile(lab.Out + "/nodes/a/heard")
	_, linkErr := os.Lstat(lab.Out + "/nodes/a/link")
	if !strings.Contains(string(heard), "fe80::aff:fe00:2") || strings.Contains(string(heard), "fe80::aff:fe00:3") || linkErr == nil ||
		len(s.Realtime.RoutersDied) > 0 || s.ControlPackets > 0 {
		t.Errorf("a heard\n%s\n%v", heard, s)
	}
	check()
	if left, _ := filepath.Glob(temporary + "/testbed-*"); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestAnExternalRouterThatFails(t *testing.T) {
	labtest.Begin(t)
	check, path, out := expectNothingLeft(t), labtest.Scenario(t, chain+"duration: 2s"), t.TempDir()
	with := func(command string) string {
		return "--set=nodes.1.routing={protocol: external, command: " + command + "}"
	}
	fails(t, 2, "run it with `sudo testbed up`", "sim", path, with("[sleep, 9]"))
	fails(t, 1, `the program "no-such-daemon" cannot be run`, "up", path, "--out", out, with("[no-such-daemon]"))
	fails(t, 1, "node b: sh did not start (exit status 4): bad option", "up", path, "--out", out, with("[sh, -c, 'echo bad option; exit 4']"))
	if s, _ := labtest.Run(t, "up", path, with("[sleep, 1.3]"), "--set", "apps=[{node: c, command: ['false']}]"); len(s.Realtime.RoutersDied) != 1 || len(s.Realtime.AppsFailed) != 1 || s.Realtime.Trusted {
		t.Errorf("\n%v", s)
	}
	check()
}

func TestProgramsOnOneNodeHaveDifferentIDs(t *testing.T) {
	labtest.Begin(t)
	labtest.NeedTools(t, "ping")
	_, out := labtest.Run(t, "up", labtest.Scenario(t, chain+`
duration: 2s
routing: {protocol: none}
apps:
  - {node: a, command: [ping, -n, -c4, -i0.3, b], start: 0.1s}
  - {node: a, command: [ping, -n, -c4, -i0.3, b], start: 0.2s}
  - {node: a, command: [ping, -n, -c4, -i0.3, b], start: 0.3s}
  - {command: [sh, -c, 'for i in 1 2 3 4 5 6 7 8 9; do sh -c "echo \$\$" >>ids; done']}
  - {command: [sh, -c, 'for i in 1 2 3 4 5 6 7 8 9; do sh -c "echo \$\$" >>ids; done']}`))
	for i := range 3 {
		said := labtest.ReadFile(t, fmt.Sprintf("%s/logs/app%d-a.log", out, i))
		if !strings.Contains(said, "4 packets transmitted, 4 received, 0%") || strings.Count(said, "bytes from") != 4 {
			t.Errorf("ping %d said:\n%s", i, said)
		}
	}
	ids := strings.Fields(labtest.ReadFile(t, out+"/nodes/b/ids"))
	if slices.Sort(ids); len(slices.Compact(slices.Clone(ids))) != 18 {
		t.Errorf("the two scripts' children had the ids %v", ids)
	}
}

func TestPrivateFilesStayPrivate(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	defer syscall.Umask(syscall.Umask(0o022))
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} { // the janitor keeps a killed lab's files
		lab := labtest.Up(t, chain+`apps: [{node: a, command: [sh, -c, 'mkdir -m700 ssh; touch key log ssh/id tool; chmod 600 key; chmod 6777 tool; touch /run/done']}]`)
		labtest.Eventually(t, "the files", func() bool {
			return lab.Command("a", "test", "-e", "/run/done").Run() == nil && exists(lab.Out+"/interim/summary.json")
		})
		labtest.Must(t, syscall.Kill(lab.PID, signal))
		labtest.Eventually(t, "the lab to end", func() bool { return exists(lab.Out+"/summary.json") && !exists(rundir.Path()+"/*") })
		if got := labtest.Output(t, "env", "-C", lab.Out+"/nodes/a", "stat", "-c%a", ".", "key", "log", "ssh", "tool"); got != "755\n600\n644\n700\n755\n" {
			t.Errorf("after %v, the modes are\n%s", signal, got)
		}
	}
}

func TestTheFirstExampleOfExternalPrograms(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld", "iperf3")
	_, example, _ := strings.Cut(doc(t, "reference/external.md"), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	s, out := labtest.Run(t, "up", labtest.Scenario(t, example))
	report := labtest.ReadFile(t, out+"/nodes/c/iperf.txt")
	if len(s.Realtime.RoutersDied)+len(s.Realtime.AppsFailed) > 0 || s.ControlPackets == 0 || !strings.Contains(report, "iperf Done") {
		t.Errorf("\n%v%s", s, report)
	}
}
