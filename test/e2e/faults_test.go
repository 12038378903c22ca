package e2e

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/internal/linux/rundir"
	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
)

const nobody = 65534

func exists(pattern string) bool {
	found, _ := filepath.Glob(pattern) // the patterns are well formed
	return len(found) > 0
}

// expectWholeFiles checks that every file of a result folder can be read to its end, and returns the summary if any.
func expectWholeFiles(t *testing.T, out string) (summary *results.Summary) {
	t.Helper()
	_ = filepath.WalkDir(out, func(path string, _ fs.DirEntry, _ error) error { // a folder that is not there is whole
		content, _ := os.ReadFile(path)
		switch filepath.Ext(path) {
		case ".partial":
			t.Errorf("%s was left", path)
		case ".json":
			labtest.Must(t, json.Unmarshal(content, &summary))
		case ".csv":
			if labtest.ReadTable(t, path); !strings.HasSuffix(string(content), "\n") {
				t.Errorf("%s is cut short", path)
			}
		}
		return nil
	})
	return summary
}

// Each stage is known by what the lab has made or said by then.
func TestEverySignalAtEveryStage(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	path := labtest.Scenario(t, "name: staged\nduration: 1.5s\nnodes: 16\narea: {width: 400, height: 400}\ntraffic: [{pairs: 2, rate: 20}]\napps: [{node: n0, command: [sleep, 600]}]")
	for _, stage := range []struct{ name, file, saying string }{
		{name: "claiming", file: "/scenario.yaml"},
		{name: "making namespaces", saying: "lab staged"},
		{name: "starting routers", file: "/logs/router-n1.log"},
		{name: "running", saying: "live page"},
		{name: "saving", saying: "ran for"},
		{name: "removing", file: "/summary.json"},
	} {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL} {
			t.Run(stage.name+"/"+signal.String(), func(t *testing.T) {
				check, out := expectNothingLeft(t), filepath.Join(t.TempDir(), "out")
				up := exec.CommandContext(t.Context(), labtest.Program(t, "testbed"), "up", path, "--out", out) // one name: the last must be gone
				messages, err := up.StderrPipe()
				labtest.Must(t, err)
				labtest.Must(t, up.Start())
				for lines := bufio.NewScanner(messages); stage.saying != "" && !strings.Contains(lines.Text(), stage.saying); {
					if !lines.Scan() {
						t.Fatal("the lab ended before this stage")
					}
				}
				for began := time.Now(); stage.file != "" && !exists(out+stage.file); time.Sleep(200 * time.Microsecond) {
					if time.Since(began) > time.Minute {
						t.Fatal("the lab did not reach this stage")
					}
				}
				labtest.Must(t, up.Process.Signal(signal))
				_ = up.Wait() // its status depends on how far it got
				check()
				labtest.Eventually(t, "the folder to be put in order", func() bool { return !exists(out + "/interim") })
				s := expectWholeFiles(t, out)
				if late := stage.name == "saving" || stage.name == "removing"; late && (s == nil || s.Delivered == 0 || signal != syscall.SIGKILL && !s.Complete) {
					t.Errorf("the run left %v", s)
				} else if s != nil && s.Complete && s.Duration != 1.5 {
					t.Errorf("a run that was cut short is not marked:\n%v", s)
				}
			})
		}
	}
}

func TestAFullDiskIsAClearError(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	check, disk := expectNothingLeft(t), smallDisk(t, "256k")
	lab := labtest.Up(t, busyChain, "--out", disk+"/out")
	labtest.Eventually(t, "interim results", func() bool { return exists(disk + "/out/interim/summary.json") })
	filler, err := os.Create(disk + "/filler")
	labtest.Must(t, err)
	defer filler.Close()
	labtest.Eventually(t, "the lab to find the disk full", func() bool {
		_, _ = filler.Write(make([]byte, 256<<10)) // it takes what there is
		log, _ := os.ReadFile(disk + "/out/logs/testbed.log")
		return strings.Contains(string(log), "the results may not be saved")
	})
	_, _ = filler.Write(make([]byte, 256<<10))
	fails(t, 1, "flows.csv: no space left on device", "down", lab.Name)
	if s := expectWholeFiles(t, disk+"/out"); s == nil || s.Complete {
		t.Errorf("the run left %v", s)
	}
	_, _ = filler.Write(make([]byte, 256<<10))
	for _, verb := range []string{"sim", "up"} {
		fails(t, 1, "scenario.yaml: no space left on device", verb, labtest.Scenario(t, chain+"duration: 1s"), "--out", disk+"/next")
	}
	if check(); exists(disk + "/next") {
		t.Error("a folder was left")
	}
}

func TestThreeHundredNodesUnderALowFileLimit(t *testing.T) {
	labtest.Begin(t)
	out := filepath.Join(t.TempDir(), "out")
	labtest.Output(t, "sh", "-c", `ulimit -Sn 1024 && exec "$@"`, "sh", labtest.Program(t, "testbed"), "up",
		labtest.Scenario(t, "duration: 200ms\nnodes: 300\narea: {width: 5000, height: 5000}"), "--out", out)
	if s := labtest.ReadSummary(t, out); s.Nodes != 300 || len(s.Realtime.RoutersDied) > 0 {
		t.Errorf("\n%v", s)
	}
}

func TestAHostileHostChangesNothing(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "ip", "nft", "unshare")
	const script = `set -e
ip link set lo up; ip link add eth0 type veth peer name eth1; ip address add 10.0.0.1/16 dev eth0; ip link set eth0 up; ip link set eth1 up
for kind in all default; do echo 1 >/proc/sys/net/ipv4/conf/$kind/rp_filter; echo 0 >/proc/sys/net/ipv4/conf/$kind/forwarding; done
nft 'add table inet host; add chain inet host forward { type filter hook forward priority 0; policy drop; }
	add chain inet host output { type filter hook output priority 0; }; add rule inet host output ip daddr 10.0.0.0/16 counter'
state() { ip -4 address; ip route; nft list ruleset; grep -r . /proc/sys/net/ipv4/conf; }
before=$(state); "$@"; [ "$before" = "$(state)" ]`
	out := filepath.Join(t.TempDir(), "out")
	labtest.Output(t, "unshare", "--net", "sh", "-c", script, "sh", labtest.Program(t, "testbed"), "up",
		labtest.Scenario(t, chain+"duration: 4s\ntraffic: [{from: a, to: e, stop: 2s}, {type: tcp, from: e, to: a, count: 9}]"), "--out", out)
	if s := labtest.ReadSummary(t, out); s.Delivered != 17 || s.Lost > 0 {
		t.Errorf("\n%v", s)
	}
}

func TestRoutersKeepOnlyWhatTheyNeed(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	lab := labtest.Up(t, chain)
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", lab.Nodes[2].RouterPID))
	for _, path := range append(threads, fmt.Sprintf("/proc/%d/status", lab.Nodes[0].RouterPID)) {
		status, err := os.ReadFile(path)
		labtest.Must(t, err)
		for _, want := range []string{"CapEff:\t0000000000001000", "CapPrm:\t0000000000001000", "CapBnd:\t0000000000003400", "NoNewPrivs:\t1"} {
			if !strings.Contains(string(status), want) {
				t.Errorf("%s lacks %q", path, want)
			}
		}
	}
	lab.Exec("a", "ping", "-c1", "-W5", "e")
}

func TestRootWritesThroughNoPlantedLink(t *testing.T) {
	labtest.Begin(t)
	base, path := t.TempDir(), labtest.Scenario(t, chain+"duration: 100ms")
	roots, users := filepath.Join(base, "roots"), filepath.Join(base, "users")
	labtest.Must(t, errors.Join(os.Mkdir(roots, 0o755), os.Mkdir(users, 0o755), os.Chown(users, nobody, nobody), os.WriteFile(roots+"/precious", nil, 0o644)))
	plant := func(target, link string) {
		labtest.Must(t, errors.Join(os.Symlink(target, link), os.Lchown(link, nobody, nobody)))
	}
	plant(roots, base+"/planted")
	labtest.Must(t, os.Symlink("users/../planted", base+"/by-root"))
	for _, out := range []string{"/planted", "/planted/new/out", "/by-root/out"} {
		fails(t, 2, "root does not write through it", "up", path, "--out", base+out)
	}
	plant(users, base+"/own")
	lab := labtest.Up(t, busyChain, "--out", base+"/own/out")
	for _, name := range []string{"flows.csv", "nodes.csv.partial", "summary.json"} {
		plant(roots+"/precious", users+"/out/"+name)
	}
	if s := lab.Down(); s.Nodes != 5 {
		t.Errorf("\n%v", s)
	}
	entries, _ := os.ReadDir(roots)
	if content, err := os.ReadFile(roots + "/precious"); err != nil || len(content) > 0 || len(entries) != 1 {
		t.Errorf("root's folder has %v, and its file %q (%v)", entries, content, err)
	}
}

func TestAnotherUserCannotControlALab(t *testing.T) {
	labtest.Begin(t)
	lab := labtest.Up(t, chain)
	program, err := os.Open(labtest.Program(t, "testbed")) // the user may not be able to reach its folder
	labtest.Must(t, err)
	defer program.Close()
	for _, mode := range []fs.FileMode{0o700, 0o755} { // the socket guards itself too
		labtest.Must(t, os.Chmod(rundir.Path(), mode))
		for _, line := range []string{"down test", "off a", "exec a -- true", "status test --json"} {
			command := exec.CommandContext(t.Context(), "/proc/self/fd/3", strings.Fields(line)...)
			command.Dir, command.ExtraFiles = "/", []*os.File{program}
			command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
			if said, err := command.CombinedOutput(); err == nil || !strings.HasPrefix(string(said), "testbed: ") {
				t.Errorf("%s: %v: %s", line, err, said)
			}
		}
	}
	response, err := http.Post(lab.URL+"/api/steer", "application/json", strings.NewReader(`{"action":"off","node":"a"}`))
	labtest.Must(t, err)
	defer response.Body.Close()
	if s := lab.Down(); response.StatusCode < 400 || s.Events > 0 {
		t.Errorf("with no token: %s\n%v", response.Status, s)
	}
}

func TestOddNamesWorkOrAreRefusedFirst(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	long := strings.Repeat("x", 63)
	lab := labtest.Up(t, fmt.Sprintf("name: Ελληνικά.%s\nnodes: [{name: 節点, at: [0, 0]}, {name: %s, at: [9, 0]}, {name: run, at: [0, 9]}]\napps: [{command: [touch, made]}]", long[:40], long))
	lab.Exec("節点", "ping", "-c1", "-W5", "10.0.0.2")
	lab.Exec(long, "ping", "-c1", "-W5", "run")
	if lab.Metric("節点", "testbed_router_up") != 1 || lab.Down().Nodes != 3 || !exists(lab.Out+"/nodes/節点/made") {
		t.Error("a node with an odd name did not work")
	}
	inFolderWith(t, "t.yaml", "nodes: 2")
	for _, name := range []string{"../up", "a/b", "..", ".hidden", "-x", "a b", "a\\u0000", "a\\nb", "$(id)", long + "x", `""`} {
		fails(t, 2, "is not a name", "up", "t.yaml", "--set", `name="`+strings.Trim(name, `"`)+`"`)
		fails(t, 2, "is not a name", "up", "t.yaml", "--set", `nodes=["`+strings.Trim(name, `"`)+`"]`)
	}
	if left, _ := os.ReadDir("."); len(left) != 1 {
		t.Errorf("left %v", left)
	}
}
