package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"testbed/internal/lab/control"
	"testbed/internal/run/results"
	"testbed/internal/run/scene"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/routing/builtin"
)

const (
	elasticChain = chain + "medium: userspace\n"
	slowdownName = "testbed_lab_slowdown_ratio"
)

// hamper stops routers again and again, for much longer than a hop takes, until the function that it returns is called.
func hamper(nodes []control.NodeStatus) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var hampering sync.WaitGroup
	hampering.Go(func() {
		for ctx.Err() == nil {
			for _, step := range []struct {
				signal syscall.Signal
				lasts  time.Duration
			}{{syscall.SIGSTOP, 40 * time.Millisecond}, {syscall.SIGCONT, 10 * time.Millisecond}} {
				for _, node := range nodes {
					_ = syscall.Kill(node.RouterPID, step.signal) // the lab may have ended
				}
				time.Sleep(step.lasts)
			}
		}
	})
	return func() {
		cancel()
		hampering.Wait()
	}
}

// hampered runs a lab for some of its own time, with every router hampered.
func hampered(t *testing.T, scenario string, seconds float64) (*results.Summary, string) {
	t.Helper()
	lab := labtest.Up(t, scenario, "--pcap")
	stop := hamper(lab.Nodes)
	defer stop()
	labtest.Eventually(t, "the flow to end", func() bool {
		return labtest.NumberAfter(t, lab.Get("/metrics"), "testbed_lab_elapsed_seconds") > seconds
	})
	stop()
	return lab.Down(), lab.Out
}

func TestEveryProtocolKeepsItsDelaysWhileItsRoutersAreHeldUp(t *testing.T) {
	labtest.Begin(t)
	cases := map[string]string{"real": "clock: real\nrouting: {protocol: dsr}"}
	for _, name := range builtin.Protocols().Names() {
		if name != "none" && name != "external" {
			cases[name] = "routing: " + simtest.Brisk(name)
		}
	}
	labtest.Together(t, cases, func(t *testing.T, name, routing string) {
		scenario := chain + "name: " + name + "\nradio: {mac: 802.11b}\ntraffic: [{from: a, to: e, rate: 20, start: 1.5s, stop: 4s}]\n" + routing
		s, _ := hampered(t, scenario, 4.3)
		simulated := simtest.Run(t, scenario, "duration=4.3s").Summary
		// Each of the five routers on the way may be a fraction of a millisecond late. A stopped one would cost 40 ms.
		agrees := s.Delivered == simulated.Delivered && math.Abs(*s.DelayP50-*simulated.DelayP50) < 0.005
		if r := s.Realtime; name == "real" && (agrees || r.Trusted || r.NextClock != "elastic" || !strings.Contains(s.String(), "--set clock=elastic")) {
			t.Errorf("the real clock should have failed:\n%v", s)
		} else if name != "real" && (!agrees || !r.Trusted || r.Clock != "elastic" || r.Slowdown < 1.2) {
			t.Errorf("up:\n%v\nsim:\n%v", s, &simulated)
		}
	})
}

func TestCapturesAndReplaysAreInLabTime(t *testing.T) {
	labtest.Begin(t)
	labtest.NeedTools(t, "tshark")
	s, out := hampered(t, elasticChain+"routing: {protocol: dsr}\ntraffic: [{from: a, to: b, rate: 20, start: 0.5s, count: 21}, {from: e, to: c, rate: 70}]", 1.7)
	times := dissect(t, out, `udp.dstport == 7654 && frame.interface_name == "a"`, "frame.time_relative")
	if span := labtest.NumberAfter(t, "at "+times[len(times)-1][0], "at") - labtest.NumberAfter(t, "at "+times[1][0], "at"); math.Abs(span-0.95) > 0.02 || s.Realtime.Slowdown < 1.2 {
		t.Errorf("19 gaps of 50 ms span %v s in the capture of:\n%v", span, s)
	}
	var frames []scene.Frame
	labtest.Must(t, json.Unmarshal([]byte(labtest.Get(t, strings.TrimSuffix(labtest.Replay(t, out), "/")+"/api/frames?after=1")), &frames))
	if last := frames[len(frames)-1]; math.Abs(last.Time-s.Duration) > 0.001 || last.Slowdown < 1.2 {
		t.Errorf("the replay ends at %v s of %v, and shows a slowdown of %v", last.Time, s.Duration, frames[0].Slowdown)
	}
}

func TestAHeldLabSaysSoAndCanBeSteered(t *testing.T) {
	labtest.Begin(t)
	labtest.NeedTools(t, "ping")
	b := newBrowser(t)
	lab := labtest.Up(t, elasticChain+"routing: {hello: always, hello_interval: 50ms}", "--listen", "127.0.0.1:0")
	check := func(what string, said []byte, err error, want string) {
		t.Helper()
		if err != nil || !strings.Contains(string(said), want) {
			t.Errorf("%s did not say %q (%v):\n%s", what, want, err, said)
		}
	}
	stop := hamper(lab.Nodes)
	defer stop()
	labtest.Eventually(t, "the metric", func() bool { return labtest.NumberAfter(t, lab.Get("/metrics"), slowdownName) > 1.5 })
	b.open(lab.Page)
	b.shows("#slowdown", "times slower than real time")
	said, err := exec.Command(labtest.Program(t, "testbed"), "status").Output()
	check("status", said, err, "times slower than real time")
	said, err = lab.Command("a", "ping", "-c1", "-W30", "e").CombinedOutput()
	check("exec", said, err, "warning: the lab runs")
	for _, action := range []string{"pause", "off c", "on c", "resume"} {
		steer(t, action)
	}
	stop()
	labtest.Eventually(t, "real time again", func() bool { return lab.Now().Slowdown < results.Slowed })
	b.until(`!$("#slowdown").checkVisibility()`)
	if s := lab.Down(); !s.Realtime.Trusted || s.EventsByHand != 4 {
		t.Errorf("got:\n%v", s)
	}
}

func TestAStoppedRouterHoldsALabOnlyForASecond(t *testing.T) {
	labtest.Begin(t)
	check := expectNothingLeft(t)
	labtest.Together(t, map[string]syscall.Signal{"down": 0, "interrupted": syscall.SIGINT, "killed": syscall.SIGKILL}, func(t *testing.T, name string, signal syscall.Signal) {
		lab := labtest.Up(t, elasticChain+"routing: {hello: always, hello_interval: 50ms}\nname: "+name)
		labtest.Must(t, syscall.Kill(lab.Nodes[2].RouterPID, syscall.SIGSTOP))
		elapsed := func() float64 { return labtest.NumberAfter(t, lab.Get("/metrics"), "testbed_lab_elapsed_seconds") }
		if stopped := elapsed(); signal == 0 {
			labtest.Eventually(t, "time to go on", func() bool { return elapsed() > stopped+0.5 })
			if s := lab.Down(); s.Realtime.Trusted || fmt.Sprint(s.Realtime.RoutersStalled) != "[c]" || !strings.Contains(s.String(), "keep clock: elastic") {
				t.Errorf("got:\n%v", s)
			}
			return
		}
		labtest.Eventually(t, "time to stand still", func() bool { return labtest.NumberAfter(t, lab.Get("/metrics"), slowdownName) > 1.2 })
		labtest.Must(t, syscall.Kill(lab.PID, signal))
		labtest.Eventually(t, "the results", func() bool { return exists(filepath.Join(lab.Out, results.SummaryFile)) })
	})
	check()
}

func TestARouterCanWriteOnlyItsOwnSlot(t *testing.T) {
	labtest.Begin(t)
	lab, owners := labtest.Up(t, elasticChain), map[string]string{}
	for _, node := range lab.Nodes {
		var writable []string
		for line := range strings.Lines(labtest.ReadFile(t, fmt.Sprintf("/proc/%d/maps", node.RouterPID))) {
			if cells := strings.Fields(line); cells[1] == "rw-s" {
				writable, owners[cells[4]] = append(writable, cells[5]), node.Name
			}
		}
		if !slices.Equal(writable, []string{"/memfd:progress"}) {
			t.Errorf("%s can write %v", node.Name, writable)
		}
	}
	if len(owners) != len(lab.Nodes) {
		t.Errorf("slots are shared: %v", owners)
	}
}

func TestTheClockThatIsChosen(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	// A router that is not given the lab's clock behaves as one from before there was any.
	earlier := filepath.Join(t.TempDir(), "router")
	labtest.Must(t, os.WriteFile(earlier, fmt.Appendf(nil, "#!/bin/sh\nexec %q \"$@\" 5<&- 6<&-\n", labtest.Program(t, "router")), 0o755))
	path := labtest.Scenario(t, elasticChain+"duration: 0.2s")
	labtest.Together(t, map[string][]string{
		"plain":   {"elastic as every part", "--set", "seed=1"},
		"asked":   {"real as the scenario asks", "--set", "clock=real"},
		"tcp":     {"real as the kernel's TCP", "--set", "traffic=[{type: tcp, from: a, to: b, start: 0, stop: 0.1s}]"},
		"app":     {"real as an app keeps the wall's time (clock: virtual would serve", "--set", "apps=[{node: a, command: ['true']}]"},
		"earlier": {"real as a router from an earlier release", "--router", earlier},
	}, func(t *testing.T, name string, c []string) {
		if s, _ := labtest.Run(t, "up", path, c[1], c[2], "--set", "name="+name); !strings.HasPrefix(s.Realtime.Clock+" "+s.Realtime.ClockReason, c[0]) {
			t.Errorf("got:\n%v", s)
		}
	})
	for _, clock := range []string{"2", "virtual"} {
		fails(t, 1, "clock: "+clock+" cannot run", "up", path, "--router", earlier, "--set", "clock="+clock, "--out", filepath.Join(t.TempDir(), "out"))
	}
}

// 20 packets of 554 bytes, 10 ms apart, take 22.2 ms each to send at 200 kbit/s. So the median one waits for 9 or 10 others.
func TestAFixedClockScalesRatesAndDelays(t *testing.T) {
	labtest.OnEachEngine(t, func(t *testing.T, medium string) {
		path := labtest.Scenario(t, chain+"clock: 3\nduration: 1s\nrouting: {protocol: none}\nradio: {rate: 200kbit, delay: 100ms}\n"+
			"traffic: [{from: a, to: b, rate: 100, start: 0.1s, stop: 0.3s}]\nmedium: "+medium)
		began := time.Now()
		s, _ := labtest.Run(t, "up", path)
		took := time.Since(began)
		simulated, _ := labtest.Run(t, "sim", path)
		if s.Delivered != 20 || math.Abs(*s.DelayMean / *simulated.DelayMean - 1) > 0.1 || s.Realtime.Clock != "3" || s.Realtime.Slowdown != 3 || took < 3*time.Second {
			t.Errorf("up, in %v:\n%v\nsim:\n%v", took, s, simulated)
		}
	})
}

// Each kernel reports its IPv6 groups while the lab is being built. Linux drops what meets a queue that is being replaced.
func TestAFrameLostBeforeTheStartIsNotHeldAgainstALab(t *testing.T) {
	labtest.OnEachEngine(t, func(t *testing.T, medium string) {
		scenario := "nodes: 40\nipv6: true\nduration: 0.1s\nrouting: {protocol: static}\nmedium: " + medium
		if s, _ := labtest.Run(t, "up", labtest.Scenario(t, scenario)); s.Realtime.HostDrops > 0 {
			t.Errorf("got:\n%v", s)
		}
	})
}

// On the wall's time this daemon would end 0.3 s into the lab.
func TestAFixedClockSlowsDaemons(t *testing.T) {
	labtest.OnEachEngine(t, func(t *testing.T, medium string) {
		upAndTrusted(t, "nodes: 1\nclock: 4\nduration: 0.6s\nrouting: {protocol: external, command: [sleep, 1.5]}\nmedium: "+medium)
	})
}

func TestASweepRunsElasticLabsSideBySide(t *testing.T) {
	labtest.Begin(t)
	inFolderWith(t, "base.yaml", elasticChain+"duration: 3s", "grid.yaml", "base: base.yaml\nmode: up\nseeds: 3")
	sweeping := exec.Command(labtest.Program(t, "testbed"), "sweep", "grid.yaml", "--jobs", "3")
	labtest.Must(t, sweeping.Start())
	labtest.Eventually(t, "three labs at once", func() bool {
		running, _ := filepath.Glob("results/grid/runs/*/*.attempt-*/logs/router-e.log")
		return len(running) == 3
	})
	labtest.Must(t, sweeping.Wait())
	for _, row := range labtest.ReadTable(t, "results/grid/runs.csv") {
		if row["status"] != "ok" || row["realtime.clock"] != "elastic" {
			t.Errorf("got %v", row)
		}
	}
}
