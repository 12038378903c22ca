package e2e

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
)

func TestHowADaemonEndedIsNamed(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	const wait = "until test -e /run/go; do sleep 0.05; done; "
	type ending struct{ script, said string }
	labtest.Together(t, map[string]ending{
		"signal":      {wait + "kill -SEGV $$", "killed by SIGSEGV"},
		"wrapped":     {wait + `sh -c "kill -ABRT \$\$"; exit $?`, "exit status 134, which stands for SIGABRT"},
		"quit":        {wait, "exit status 0"},
		"helper":      {"sleep 600 & " + wait + "exit 3", "exit status 3"},
		"forked":      {"sleep 600 & (" + wait + "exit 4) &", "forked: exit status 4"},
		"uncollected": {"(" + wait + "exit 5) & exec sleep 600", "sh: exit status 5"},
	}, func(t *testing.T, name string, c ending) {
		lab := labtest.Up(t, "nodes: 2\nrouting: {protocol: external, command: [sh, -c, '"+c.script+"']}\nname: "+name)
		lab.Exec("n1", "touch", "/run/go")
		awaitInLog(t, lab, "the router died on n1")
		if nodes := lab.Now().Nodes; !nodes[0].RouterUp || nodes[1].RouterUp {
			t.Errorf("the status is %+v", nodes)
		}
		s := lab.Down()
		expectProblem(t, s, "the router died on n1", c.said)
		if len(s.Realtime.RoutersDied) != 1 {
			t.Errorf("\n%v", s)
		}
	})
}

func TestStrictFailsAnUntrustedRun(t *testing.T) {
	labtest.Begin(t)
	path := labtest.Scenario(t, `
duration: 500ms
nodes: 2
apps: [{node: n0, command: [sh, -c, 'sleep 600 & kill -KILL $$']}]`)
	fails(t, 0, "killed by SIGKILL", "up", path, "--out", t.TempDir())
	fails(t, 1, "the run is not trusted", "up", path, "--out", t.TempDir(), "--strict")
	fails(t, 0, "trusted: ", "up", path, "--out", t.TempDir(), "--strict", "--set", "apps=[]", "--set", "clock=elastic")
	fails(t, 2, "testbed down", "up", path, "--strict", "--detach")
	fails(t, 1, "no lab is running", "down", "--strict")
	awaitInLog(t, labtest.Up(t, "{nodes: 2, apps: [{command: ['false']}]}"), "exit status 1")
	fails(t, 1, "the run is not trusted", "down", "--strict")
}

func TestUnfinishedApplicationsAreListed(t *testing.T) {
	labtest.Begin(t)
	s, _ := labtest.Run(t, "up", labtest.Scenario(t, chain+`
duration: 1.5s
apps:
  - {node: a, command: [sh, -c, "sleep 600; exit 1"]}
  - {node: a, start: 20s, command: ["false"]}
  - {node: b, command: [sleep, 600]}
  - {node: c, command: ["true"]}
  - {node: d, command: ["true"]}
events: [{time: 1s, action: off, node: b}, {time: 0s, action: off, node: c}]`))
	want := []results.UnfinishedApp{
		{App: 0, Node: "a", Program: "sh", State: "still_running"},
		{App: 1, Node: "a", Program: "false", State: "never_started"},
		{App: 2, Node: "b", Program: "sleep", State: "switched_off"},
		{App: 3, Node: "c", Program: "true", State: "never_started"},
	}
	shown := strings.Contains(s.String(), "unfinished  app0 (sh) was still running on a\n")
	if !slices.Equal(s.Realtime.AppsUnfinished, want) || !shown || len(s.Realtime.AppsFailed) > 0 {
		t.Errorf("%+v\n%v", s.Realtime.AppsUnfinished, s)
	}
}

// The disk has room again by the end, so nothing else fails.
func TestALogThatLostLinesIsReported(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	disk := t.TempDir()
	labtest.Must(t, unix.Mount("tmpfs", disk, "tmpfs", 0, "size=1m"))
	t.Cleanup(func() { labtest.Must(t, unix.Unmount(disk, unix.MNT_DETACH)) })
	const talkative = "apps: [{node: a, command: [sh, -c, 'head -c 2000000 /dev/zero; touch /run/done']}]"
	lab := labtest.Up(t, chain+talkative, "--out", disk+"/out")
	labtest.Eventually(t, "its end", func() bool { return lab.Command("a", "test", "-e", "/run/done").Run() == nil })
	labtest.Must(t, unix.Mount("tmpfs", disk, "tmpfs", unix.MS_REMOUNT, "size=8m"))
	fails(t, 1, disk+"/out/logs/app0-a.log: no space left on device", "down")
}

func TestVerbsOfALabReportAFullOutput(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	expectFullOutputFails(t, "testbed", "status")
	expectFullOutputFails(t, "testbed", "doctor")
	expectFullOutputFails(t, "testbed", "doctor", "--apparmor-profile")
	path := labtest.Scenario(t, chain+"duration: 300ms\ntraffic: [{from: a, to: b, stop: 300ms}]")
	expectFullOutputFails(t, "testbed", "up", path, "--log", "--out", t.TempDir())
	expectFullOutputFails(t, "router", "--settings")
	expectFullOutputFails(t, "router", "--help")
	expectFullOutputFails(t, "testbed", "status", labtest.Up(t, chain).Name)
}
