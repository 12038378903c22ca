package e2e

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rundir"
	"testbed/internal/model/mesh"
	"testbed/internal/testkit/labtest"
)

// hostState is everything of the host's network that a lab could touch.
func hostState(t *testing.T) string {
	t.Helper()
	return labtest.Output(t, "sh", "-c", `ip -o link; ip -o address | sed 's/valid_lft.*//'; ip route show table all | sed 's/expires.*//'
		ip rule; ip netns; tc qdisc; grep -r . /proc/sys/net/ipv4/conf /proc/sys/net/ipv4/neigh/default /proc/sys/net/ipv4/ip_forward`)
}

// namespacesHeld lists the network namespaces that a lab's threads are in or its processes have open. A namespace that
// is not listed, and so its links, is the kernel's to free. Other programs' namespaces, such as a browser's, come and go.
func namespacesHeld() map[string]bool {
	held := map[string]bool{}
	processes, _ := filepath.Glob("/proc/[0-9]*") // the patterns are well formed
	for _, process := range processes {
		environment, _ := os.ReadFile(process + "/environ") // it may have ended
		devices, _ := os.ReadFile(process + "/net/dev")
		startedHere := process == fmt.Sprint("/proc/", os.Getpid()) || strings.Contains(string(environment), rundir.Variable+"="+rundir.Path())
		if inNode := strings.Contains(string(devices), mesh.FirstRadio+":"); !startedHere && !inNode && !runsOurs(process) {
			continue
		}
		threads, _ := filepath.Glob(process + "/task/*/ns/net")
		files, _ := filepath.Glob(process + "/fd/*")
		for _, path := range append(threads, files...) {
			if target, err := os.Readlink(path); err == nil && strings.HasPrefix(target, "net:[") {
				held[target] = true
			}
		}
	}
	return held
}

func runsOurs(process string) bool {
	program, _ := os.Readlink(process + "/exe") // it may have ended
	return filepath.Base(program) == "testbed" || filepath.Base(program) == "router"
}

// expectNothingLeft returns a check that the host is as it is now.
func expectNothingLeft(t *testing.T) (check func()) {
	t.Helper()
	labtest.NeedTools(t, "ip", "tc")
	state, namespaces := hostState(t), namespacesHeld()
	return func() {
		t.Helper()
		labtest.Eventually(t, "the lab's namespaces, processes and socket to go", func() bool {
			for namespace := range namespacesHeld() {
				if !namespaces[namespace] {
					return false
				}
			}
			sockets, _ := filepath.Glob(filepath.Join(rundir.Path(), "*"))
			return len(sockets) == 0
		})
		if after := hostState(t); after != state {
			t.Errorf("the host's network has changed from\n%s\nto\n%s", state, after)
		}
	}
}

const busyChain = chain + "duration: 1h\ntraffic: [{from: a, to: e, rate: 20}, {type: tcp, from: b, to: d}]\n"

func TestEveryEndingLeavesNothing(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			check, during := expectNothingLeft(t), hostState(t)
			lab := labtest.Up(t, busyChain+"apps: [{node: b, command: [touch, made]}]") // under the same name each time, so the last must be gone
			lab.Exec("c", "sh", "-c", "setsid sleep 600 >/dev/null 2>&1 &")
			labtest.Eventually(t, "traffic", func() bool {
				rows, _ := os.ReadFile(lab.Out + "/timeseries.csv")
				return lab.Now().Delivered > 0 && strings.Count(string(rows), "\n") > 2
			})
			if hostState(t) != during {
				t.Error("a running lab has changed the host's network")
			}
			labtest.Must(t, syscall.Kill(lab.PID, signal))
			check()
			if s := labtest.ReadSummary(t, lab.Out); s.Complete || s.Delivered == 0 || s.Duration > 60 || !exists(lab.Out+"/nodes/b/made") || len(labtest.ReadTable(t, lab.Out+"/timeseries.csv")) < 2 {
				t.Errorf("the run that was cut short left:\n%v", s)
			}
		})
	}
	t.Run("the end of the run", func(t *testing.T) {
		check := expectNothingLeft(t)
		if s, _ := labtest.Run(t, "up", labtest.Scenario(t, busyChain), "--set", "duration=2s"); !s.Complete || s.Duration != 2 {
			t.Errorf("the run left:\n%v", s)
		}
		check()
	})
}

// fails runs a command that must fail with a status and a message.
func fails(t *testing.T, status int, message string, arguments ...string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), labtest.Program(t, "testbed"), arguments...)
	output, _ := command.CombinedOutput() // the status is checked below
	if got := command.ProcessState.ExitCode(); got != status || !strings.Contains(string(output), message) {
		t.Errorf("testbed %s: exit status %d and %q; expected %d and %q", strings.Join(arguments, " "), got, output, status, message)
	}
}

func TestAFailureHalfWayThroughSetUpLeavesNothing(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	check, dir := expectNothingLeft(t), t.TempDir()
	faulty := filepath.Join(dir, "router")
	script := fmt.Sprintf("#!/bin/sh\nif ip address | grep -q 10.0.0.3/; then echo 'no room' >&2; exit 1; fi\nexec %q \"$@\"\n", labtest.Program(t, "router"))
	labtest.Must(t, os.WriteFile(faulty, []byte("#!/bin/sh\nexport PATH=/usr/sbin:/usr/bin:/sbin:/bin\n"+script), 0o755))
	out := filepath.Join(dir, "new", "out")
	for _, flags := range [][]string{nil, {"--detach"}} {
		fails(t, 1, "node c: the router did not start (exit status 1): no room", append([]string{"up", labtest.Scenario(t, chain), "--router", faulty, "--out", out}, flags...)...)
		check()
		if _, err := os.Stat(filepath.Dir(out)); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("the result folder was left: %v", err)
		}
	}
	labtest.Up(t, chain).Down()
}

func TestTwoLabsSideBySide(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	first := labtest.Up(t, chain+"name: first")
	second := labtest.Up(t, chain+"name: второй\nradio: {range: 100}\nrouting: {protocol: none}")
	first.Exec("a", "ping", "-c", "1", "-W", "5", "e")
	if second.Command("a", "ping", "-c", "1", "-W", "1", "b").Run() == nil || first.URL == second.URL {
		t.Error("the labs are not apart")
	}
	fails(t, 2, "several labs are running", "down")
	fails(t, 2, `unknown node "z"`, "exec", "--lab", "first", "z", "--", "true")
	fails(t, 7, "", "exec", "--lab", "first", "a", "--", "sh", "-c", "exit 7")
	fails(t, 1, "already running", "up", labtest.Scenario(t, chain+"name: first"), "--out", filepath.Join(t.TempDir(), "out"))
	second.Down()
	first.Exec("a", "ping", "-c", "1", "-W", "5", "e")
}

func TestADeadRouterIsReported(t *testing.T) {
	labtest.Begin(t)
	lab := labtest.Up(t, chain)
	labtest.Must(t, syscall.Kill(lab.Nodes[2].RouterPID, syscall.SIGKILL))
	labtest.Eventually(t, "the status to show it", func() bool { return !lab.Now().Nodes[2].RouterUp })
	if lab.Metric("c", "testbed_router_up") != 0 || lab.Metric("b", "testbed_router_up") != 1 {
		t.Error("the metrics do not show it")
	}
	if s := lab.Down(); s.Realtime.Trusted || fmt.Sprint(s.Realtime.RoutersDied) != "[c]" {
		t.Errorf("the summary does not show it:\n%v", s)
	}
}

// Only the routers are stopped: the medium stays on time, and the verdict must still notice.
func TestStarvedRoutersAreNotTrusted(t *testing.T) {
	labtest.Begin(t)
	lab := labtest.Up(t, chain+"clock: real\nrouting: {hello: always, hello_interval: 50ms}")
	signalAll := func(signal syscall.Signal) {
		for _, node := range lab.Nodes[1:] {
			labtest.Must(t, syscall.Kill(node.RouterPID, signal))
		}
	}
	signalAll(syscall.SIGSTOP)
	sent := lab.Metric("a", `testbed_control_packets_total{type="hello"}`)
	labtest.Eventually(t, "more hellos", func() bool { return lab.Metric("a", `testbed_control_packets_total{type="hello"}`) > sent+20 })
	signalAll(syscall.SIGCONT)
	lab.Now()
	if s := lab.Down(); s.Realtime.Trusted || s.Realtime.RouterLagP99 < 0.1 || !strings.Contains(s.String(), "DO NOT TRUST") {
		t.Errorf("the verdict is:\n%v", s)
	}
}

func TestNetemOnAKernelWithoutIt(t *testing.T) {
	labtest.Begin(t)
	if fabric.ProbeNetem() == nil {
		t.Skip("this kernel has netem")
	}
	fails(t, 1, "lacks the module sch_netem", "up", labtest.Scenario(t, chain+"medium: netem"), "--out", filepath.Join(t.TempDir(), "out"))
	if said := labtest.Output(t, labtest.Program(t, "testbed"), "doctor"); !strings.Contains(said, "sch_netem") {
		t.Errorf("doctor said:\n%s", said)
	}
	const asOnFedora = `mount -t tmpfs none /run; mkdir /run/modprobe.d; echo blacklist sch_netem >/run/modprobe.d/netem.conf; "$0" doctor`
	said := labtest.Output(t, "unshare", "--mount", "sh", "-ec", asOnFedora, labtest.Program(t, "testbed"))
	if !strings.Contains(said, "netem.conf blacklists sch_netem: run `sudo modprobe -a sch_netem") {
		t.Errorf("with the module blacklisted, doctor said:\n%s", said)
	}
}

func TestResultsBelongToTheUserWhoRanSudo(t *testing.T) {
	labtest.Begin(t)
	t.Setenv("SUDO_UID", "1234")
	t.Setenv("SUDO_GID", "5678")
	scenario := labtest.Scenario(t, chain+"duration: 200ms")
	_, out := labtest.Run(t, "up", scenario, "--pcap")
	if others := labtest.Output(t, "find", out, "!", "-uid", "1234", "-o", "!", "-gid", "5678"); others != "" {
		t.Errorf("these belong to someone else:\n%s", others)
	}
	fails(t, 2, "never overwritten", "up", scenario, "--out", out)
}
