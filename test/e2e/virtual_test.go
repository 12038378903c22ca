package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
)

const virtualChain = chain + "clock: virtual\n"

// compiled builds a C program from a file, or from its text.
func compiled(t *testing.T, source string, flags ...string) string {
	t.Helper()
	labtest.NeedTools(t, "gcc")
	program := filepath.Join(t.TempDir(), "program")
	if !strings.HasSuffix(source, ".c") {
		labtest.Must(t, os.WriteFile(program+".c", []byte(source), 0o644))
		source = program + ".c"
	}
	labtest.Output(t, "gcc", append(flags, "-o", program, source)...)
	return program
}

func upAndTrusted(t *testing.T, scenario string, flags ...string) (*results.Summary, string) {
	t.Helper()
	s, out := labtest.Run(t, "up", labtest.Scenario(t, scenario), flags...)
	if !s.Realtime.Trusted {
		logs, _ := filepath.Glob(out + "/logs/app*")
		for _, log := range logs {
			t.Logf("%s:\n%s", filepath.Base(log), labtest.ReadFile(t, log))
		}
		t.Fatalf("got:\n%v", s)
	}
	return s, out
}

func appLog(t *testing.T, out string, app int, node string) string {
	t.Helper()
	return labtest.ReadFile(t, fmt.Sprintf("%s/logs/app%d-%s.log", out, app, node))
}

func TestEveryWayToWaitFollowsTheClock(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "python3", "unshare")
	dynamic, static := compiled(t, "testdata/waits.c"), compiled(t, "testdata/waits.c", "-static")
	const python = `import asyncio, threading, time; t = time.time(); threading.Event().wait(20); asyncio.run(asyncio.sleep(30)); print(round(time.time() - t, 2))`
	// With an IPC namespace of its own, a program has no library, and reads the time by system calls.
	s, out := upAndTrusted(t, virtualChain+fmt.Sprintf(`duration: 300s
routing: {protocol: none}
apps:
  - {node: a, command: [%[1]q, 8000, 2]}
  - {node: a, command: [%[2]q, 8000, 2], start: 1.5s}
  - {node: b, command: [unshare, --ipc, %[1]q, 4000, 2]}
  - {node: c, command: [python3, -c, %[3]q]}`, dynamic, static, python))
	for app, node := range []string{"a", "a", "b"} {
		if said := appLog(t, out, app, node); said != "28 cases\n" {
			t.Errorf("app %d said:\n%s", app, said)
		}
	}
	if said := appLog(t, out, 3, "c"); said != "50.0\n" || s.Realtime.Clock != "virtual" {
		t.Errorf("Python said %q in:\n%v", said, s)
	}
}

// Under these clocks the host's own delays count, so the program allows for much. On the wall's time it would end early.
func TestProgramsFollowTheOtherClocksToo(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	program := compiled(t, "testdata/waits.c", "-static")
	labtest.Together(t, map[string]string{"fixed": "3", "elastic": "elastic"}, func(t *testing.T, name, clock string) {
		lab := labtest.Up(t, fmt.Sprintf("nodes: [a]\nname: %s\nclock: %s\nmedium: userspace", name, clock))
		began := lab.Now().Elapsed
		said := lab.Exec("a", program, "80", "2000")
		if took := lab.Now().Elapsed - began; said != "28 cases\n" || took < 28*0.08 {
			t.Errorf("in %.2f s it said:\n%s", took, said)
		}
		if s := lab.Down(); s.Realtime.Speed > 1.01 || len(s.Realtime.OffClock) > 0 {
			t.Errorf("got:\n%v", s)
		}
	})
}

// A frame of 98 bytes takes 0.392 ms at 2 Mbit/s, so eight hops of 10 ms come to 83.136 ms.
func TestPingReportsTheModelsRoundTrip(t *testing.T) {
	labtest.Begin(t)
	labtest.NeedTools(t, "ping")
	lab := labtest.Up(t, virtualChain+"duration: 1000h\nradio: {rate: 2Mbit, delay: 10ms}\nrouting: {protocol: olsr}")
	labtest.Eventually(t, "routes", func() bool { return lab.Now().Elapsed > 60 })
	if said := lab.Exec("a", "ping", "-c", "50", "-i", "30", "e"); !strings.Contains(said, " 0% packet loss") || !strings.Contains(said, "min/avg/max/mdev = 83.1") {
		t.Errorf("ping said:\n%s", said)
	}
	status, err := exec.Command(labtest.Program(t, "testbed"), "status").Output()
	if err != nil || !strings.Contains(string(status), "times faster than real time") {
		t.Errorf("status said (%v):\n%s", err, status)
	}
	said, err := exec.Command(labtest.Program(t, "testbed"), "exec", "--wall", "a", "--", "grep", "TracerPid", "/proc/self/status").CombinedOutput()
	if err != nil || !strings.Contains(string(said), "this program sees real time") || !strings.Contains(string(said), "TracerPid:\t0") {
		t.Errorf("exec --wall said (%v):\n%s", err, said)
	}
	for _, action := range []string{"pause", "off c", "on c", "resume"} {
		steer(t, action)
	}
	if s := lab.Down(); !s.Realtime.Trusted || s.EventsByHand != 4 || s.Duration < 1500 {
		t.Errorf("got:\n%v", s)
	}
}

func TestWithNoDurationAVirtualLabKeepsTheWallsTime(t *testing.T) {
	labtest.Begin(t)
	lab := labtest.Up(t, virtualChain)
	lab.Exec("a", "sleep", "1")
	if s := lab.Down(); s.Duration < 1 || s.Realtime.Speed > 1.01 || !strings.Contains(s.String(), "no faster than real time") {
		t.Errorf("got:\n%v", s)
	}
}

func TestOurRoutersOnAVirtualClockRepeatAndAgreeWithSim(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	for _, name := range builtin.Protocols().Names() {
		if name == "none" || name == "external" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			scenario := virtualChain + "duration: 70s\nradio: {mac: 802.11b}\ntraffic: [{from: a, to: e, rate: 5, start: 40s}]\n" +
				"events: [{time: 60s, action: off, node: c}]\nrouting: {protocol: " + name + "}"
			s, first := upAndTrusted(t, scenario, "--packets")
			labtest.CheckPackets(t, first)
			simulated := simtest.Run(t, scenario).Summary
			if s.Sent != simulated.Sent || s.Delivered != simulated.Delivered || math.Abs(*s.DelayP50 / *simulated.DelayP50 - 1) > 0.02 || s.Realtime.LagP99 != 0 {
				t.Errorf("up, with %+v:\n%v\nsim:\n%v", *s.Realtime, s, &simulated)
			}
			if name == "babel" { // with IPv6 the kernel sends listeners' reports, at times of the wall's
				return
			}
			if _, second := upAndTrusted(t, scenario, "--packets"); labtest.ReadFile(t, first+"/packets.csv") != labtest.ReadFile(t, second+"/packets.csv") {
				t.Error("a second run differs")
			}
		})
	}
}

// The relay is switched off and on. The flow must stop meanwhile, and then go on.
func TestDaemonsRouteOnAVirtualClock(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	for _, name := range labtest.Daemons {
		t.Run(name, func(t *testing.T) {
			radio := "radio: {mac: 802.11g}\n"
			if name == "frr" { // its hellos have no jitter, and in a few runs they collide each time
				radio = ""
			}
			s, out := upAndTrusted(t, virtualChain+radio+labtest.Daemon(t, name)+`duration: 300s
events: [{time: 100s, action: off, node: c}, {time: 130s, action: on, node: c}]
traffic:
  - {from: a, to: e, rate: 1, start: 80s, stop: 100s}
  - {from: a, to: e, rate: 1, start: 101s, stop: 130s}
  - {from: a, to: e, rate: 1, start: 270s, stop: 290s}`)
			var delivered []string
			for _, flow := range labtest.ReadTable(t, out+"/flows.csv") {
				delivered = append(delivered, flow["delivered"])
			}
			if fmt.Sprint(delivered) != "[20 0 20]" || s.ControlPackets < 300 {
				t.Errorf("the flows delivered %v in:\n%v", delivered, s)
			}
		})
	}
}

func TestAProgramIsGivenASecondOfItsOwnTimeToEnd(t *testing.T) {
	labtest.Begin(t)
	const script = `date +%s.%N >>times; trap 'sleep 0.5; date +%s.%N >>times; sleep 1; echo late >>times' TERM; sleep 1000 & wait`
	_, out := upAndTrusted(t, fmt.Sprintf("nodes: [a]\nclock: virtual\nduration: 100s\nevents: [{time: 10s, action: off, node: a}, {time: 10.2s, action: on, node: a}]\n"+
		"apps: [{start: 2s, command: [sh, -c, %q]}]", script))
	times := strings.Fields(labtest.ReadFile(t, out+"/nodes/a/times"))
	since := func(i int) float64 {
		return labtest.NumberAfter(t, "at "+times[i], "at") - labtest.NumberAfter(t, "at "+times[0], "at")
	}
	if len(times) < 3 || math.Abs(since(1)-8.5) > 0.001 || math.Abs(since(2)-9) > 0.001 {
		t.Errorf("it noted %v", times)
	}
}

func TestWhatCannotFollowIsNamedAndHangsNothing(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "python3")
	fifo := filepath.Join(t.TempDir(), "fifo")
	labtest.Must(t, syscall.Mkfifo(fifo, 0o600))
	const keepAlive = `import socket, time; l = socket.create_server(("127.0.0.1", 0)); c = socket.create_connection(l.getsockname()); ` +
		`c.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1); c.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 15); time.sleep(99)`
	for want, command := range map[string][]string{
		"sh spins":                       {"sh", "-c", "while :; do :; done"},
		"uses io_uring":                  {compiled(t, "#include <unistd.h>\nint main(void) { char p[256] = {0}; syscall(425, 1, p); }")},
		"cat is blocked outside the lab": {"cat", fifo},
		"with keep-alive":                {"python3", "-c", keepAlive},
	} {
		t.Run(want, func(t *testing.T) {
			listed, _ := json.Marshal(command)
			s, _ := labtest.Run(t, "up", labtest.Scenario(t, virtualChain+fmt.Sprintf("duration: 60s\napps: [{node: b, command: %s}]", listed)))
			expectProblem(t, s, "a program did not follow the clock on b", want)
			if r := s.Realtime; !s.Complete || r.NextClock != "real" || fmt.Sprint(r.OffClock) != "[b]" {
				t.Errorf("got:\n%v", s)
			}
		})
	}
	t.Run("woken", func(t *testing.T) {
		lab := labtest.Up(t, virtualChain+fmt.Sprintf("apps: [{node: b, command: [sh, -c, 'read x <%s; sleep 1000']}]", fifo))
		labtest.Eventually(t, "time to pass", func() bool { return lab.Now().Elapsed > 0.1 })
		labtest.Must(t, os.WriteFile(fifo, []byte("\n"), 0))
		labtest.Eventually(t, "the log", func() bool {
			return strings.Contains(labtest.ReadFile(t, lab.Out+"/logs/testbed.log"), "did not follow")
		})
		expectProblem(t, lab.Down(), "was woken by something outside the lab")
	})
}

func TestAStoppedProcessHoldsAVirtualLabOnlyForASecond(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	lab := labtest.Up(t, virtualChain+"routing: {hello: always}\napps: [{node: a, command: [sh, -c, 'sleep 0.5; kill -STOP $$']}]")
	labtest.Must(t, syscall.Kill(lab.Nodes[2].RouterPID, syscall.SIGSTOP))
	stopped := lab.Now().Elapsed
	labtest.Eventually(t, "time to go on", func() bool { return lab.Now().Elapsed > stopped+2 })
	if s := lab.Down(); fmt.Sprint(s.Realtime.RoutersStalled, s.Realtime.AppsStalled) != "[c] [a]" {
		t.Errorf("got:\n%v", s)
	}
}

// The lab polls its routers in wall time. Those that answer must not renew its patience with one that is stuck.
func TestPollsDoNotKeepAVirtualLabWaiting(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	stuck := compiled(t, "#include <unistd.h>\nint main(void) { if (!vfork()) { sleep(1); _exit(0); } }")
	lab := labtest.Up(t, fmt.Sprintf("nodes: 10\nclock: virtual\nrouting: {hello: always}\napps: [{node: n0, command: [%q]}]", stuck))
	labtest.Eventually(t, "the program to be given up", func() bool { return lab.Now().Elapsed > 1 })
	labtest.Must(t, syscall.Kill(lab.Nodes[2].RouterPID, syscall.SIGSTOP))
	stopped := lab.Now().Elapsed
	labtest.Eventually(t, "the router to be given up", func() bool { return lab.Now().Elapsed > stopped+2 })
	if s := lab.Down(); fmt.Sprint(s.Realtime.OffClock, s.Realtime.RoutersStalled) != "[n0] [n2]" {
		t.Errorf("got:\n%v", s)
	}
}

const bgp = `router id {{address}};
protocol device {}
protocol static { ipv4; route 172.16.{{index}}.0/24 unreachable; }
protocol kernel { ipv4 { export where source = RTS_BGP; }; }
protocol bgp { local as 6500{{index}}; neighbor %s external; direct; hold time 30; ipv4 { import all; export all; }; }
`

// A session whose keep-alives were late would be torn down, and its routes with it. A tenth of the frames are lost.
func TestBGPWorksOnAVirtualClock(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "bird", "ip")
	peer := func(address string) string {
		return fmt.Sprintf(`{protocol: external, command: [bird, -f, -c, "{{config}}", -s, ctl], config_text: %q}`, fmt.Sprintf(bgp, address))
	}
	s, out := upAndTrusted(t, fmt.Sprintf(`clock: virtual
duration: 200s
radio: {loss: 10%%, delay: 5ms}
nodes: [{name: a, at: [0, 0], routing: %s}, {name: b, at: [100, 0], routing: %s}]
apps:
  - {node: a, start: 60s, command: [sh, -c, 'ip route show 172.16.1.0/24; timeout 130 ip monitor route; echo steady']}`, peer("10.0.0.2"), peer("10.0.0.1")))
	if said := appLog(t, out, 0, "a"); !strings.HasPrefix(said, "172.16.1.0/24 via 10.0.0.2") || strings.Count(said, "\n") != 2 {
		t.Errorf("the application said:\n%s\nin:\n%v", said, s)
	}
}

func TestKillingAVirtualLabLeavesNothing(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	path := labtest.Scenario(t, virtualChain+labtest.Daemon(t, "babeld")+"duration: 1000h\napps: [{command: [sh, -c, 'while :; do sleep 0.1; done']}]")
	for _, mark := range []string{"links (", "clock: ", "routers ready"} { // in its log, at each stage
		check, out := expectNothingLeft(t), filepath.Join(t.TempDir(), "out")
		up := exec.Command(labtest.Program(t, "testbed"), "up", path, "--out", out, "--listen", "127.0.0.1:0")
		labtest.Must(t, up.Start())
		labtest.Eventually(t, mark, func() bool {
			log, _ := os.ReadFile(out + "/logs/testbed.log")
			return strings.Contains(string(log), mark)
		})
		guest := exec.Command(labtest.Program(t, "testbed"), "exec", "a", "--", "sh", "-c", "kill -STOP $$")
		labtest.Must(t, guest.Start())
		if mark == "routers ready" {
			labtest.Eventually(t, "the guest to stop", func() bool {
				stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", guest.Process.Pid))
				return strings.Contains(string(stat), "(sh) t")
			})
		}
		labtest.Must(t, up.Process.Kill())
		_, _ = up.Wait(), guest.Wait() // neither ends well
		check()
	}
}

func TestAHostThatForbidsTracing(t *testing.T) {
	labtest.Begin(t)
	forbidding := compiled(t, `#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/syscall.h>
#include <unistd.h>
int main(int count, char **arguments) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0), BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_ptrace, 0, 1),
      BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | 1), BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
  syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &(struct sock_fprog){4, rules});
  return execv(arguments[1], arguments + 1);
}`)
	path := labtest.Scenario(t, "nodes: 1\nduration: 0.2s\napps: [{command: [sleep, 9]}]")
	for want, arguments := range map[string][]string{
		"note  virtual clock":                   {"doctor"},
		"clock: virtual cannot run":             {"up", path, "--set", "clock=virtual", "--out", filepath.Join(t.TempDir(), "out")},
		"- sleep keeps the wall's time: ptrace": {"up", path, "--set", "clock=2", "--out", filepath.Join(t.TempDir(), "out")},
	} {
		if said, _ := exec.Command(forbidding, append([]string{labtest.Program(t, "testbed")}, arguments...)...).CombinedOutput(); !strings.Contains(string(said), want) {
			t.Errorf("%v did not say %q:\n%s", arguments, want, said)
		}
	}
}

// A child whose parent is killed in the middle of the fork is traced, and the tracer is never told whose it is.
func TestAProgramThatIsKilledAsItForksHangsNothing(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	// The second thread ends the process while the first forks.
	program := compiled(t, `#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>
volatile int forks;
void *end(void *delay) {
  while (forks < 3) {}
  for (volatile long i = 0; i < (long)delay; i++) {}
  _exit(0);
}
int main(int count, char **arguments) {
  pthread_t other;
  pthread_create(&other, 0, end, (void *)(atol(arguments[1]) * 20000));
  for (;; forks++) if (fork() == 0) _exit(0);
}`)
	s, _ := upAndTrusted(t, fmt.Sprintf("clock: virtual\nduration: 2s\nnodes: 20\nrouting: {protocol: static}\napps: [{command: [%q, \"{{index}}\"]}]", program))
	if len(s.Realtime.AppsUnfinished) > 0 {
		t.Errorf("got:\n%v", s)
	}
}

// The client spins until its peer answers, which takes lab time. So does iperf3 at its end.
func TestAProgramMaySpinWhileTCPKeepsTheWallsTime(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "python3")
	const server = `import socket; c = socket.create_server(("", 7000)).accept()[0]; c.send(c.recv(1)); c.recv(1)`
	const client = "import socket\nc = socket.create_connection(('b', 7000)); c.setblocking(False); c.send(b'x')\n" +
		"while True:\n  try: print(c.recv(1)); break\n  except BlockingIOError: pass"
	s, out := upAndTrusted(t, virtualChain+fmt.Sprintf(`duration: 10s
radio: {delay: 20ms}
routing: {protocol: none}
apps: [{node: b, command: [python3, -c, %q]}, {node: a, start: 2s, command: [python3, -c, %q]}]`, server, client))
	if said := appLog(t, out, 1, "a"); said != "b'x'\n" {
		t.Errorf("the client said %q in:\n%v", said, s)
	}
}

// The lab puts programs on its own core, but one may choose another, where it wakes and runs while the lab looks at it.
func TestAProgramThatChoosesItsCoreFollowsTheClock(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Begin(t)
	program := compiled(t, `#define _GNU_SOURCE
#include <sched.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>
long now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1000000 + t.tv_nsec / 1000;
}
int main(void) {
  cpu_set_t others = {0};
  for (int core = 0; core < CPU_SETSIZE; core++) if (core != sched_getcpu()) CPU_SET(core, &others);
  sched_setaffinity(0, sizeof others, &others);
  int late = 0;
  for (int i = 0; i < 300; i++) {
    long began = now();
    usleep(10000);
    late += now() - began > 10100;
  }
  printf("%d late\n", late);
}`)
	s, out := upAndTrusted(t, fmt.Sprintf("clock: virtual\nduration: 5s\nnodes: [a]\nrouting: {protocol: none}\napps: [{start: 1s, command: [%q]}]", program))
	if said := appLog(t, out, 0, "a"); said != "0 late\n" {
		t.Errorf("it said %q in:\n%v", said, s)
	}
}

// The first requests are lost on the cut link, and the kernel would ask again by the wall's time.
func TestNoPacketWaitsForANeighbourThatAProgramHasForgotten(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "ip", "ping")
	_, out := upAndTrusted(t, `
nodes: [a, b]
links: [[a, b]]
ip: both
clock: virtual
duration: 10s
routing: {protocol: external, command: [sh, -c, "ip route add 10.0.0.0/16 dev wlan0; exec sleep 1000"]}
events: [{time: 1s, action: cut, link: [a, b]}, {time: 3s, action: restore, link: [a, b]}]
apps:
  - node: a
    start: 2s
    command:
      - sh
      - -c
      - |
        ip neighbour flush dev wlan0 nud all
        for to in 10.0.0.2 fe80::aff:fe00:2%wlan0; do ping -q -c 1 -W 0.1 $to; done >/dev/null
        sleep 2
        for to in 10.0.0.2 fe80::aff:fe00:2%wlan0; do ping -q -c 1 -W 0.1 $to >/dev/null && echo $to; done
        true`)
	if said := appLog(t, out, 0, "a"); said != "10.0.0.2\nfe80::aff:fe00:2%wlan0\n" {
		t.Errorf("it said %q", said)
	}
}
