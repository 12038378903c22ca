package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/study/sweep"
	"testbed/internal/testkit/labtest"
)

const (
	sweptBase = "duration: 20s\nnodes: 12\narea: {width: 600, height: 400}\nmobility: {model: random-waypoint}\ntraffic: [{pairs: 3}]\n"
	sweptGrid = "base: base.yaml\nseeds: 2\nvary:\n  routing.protocol: [aodv, dsr, {name: chatty, routing.hello: always}]\n  nodes: [8, 12]\nbaseline: aodv\n"
)

// inFolderWith moves to a new folder, and writes files given as name and content in turn.
func inFolderWith(t *testing.T, files ...string) {
	t.Helper()
	labtest.Program(t, "testbed")
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		labtest.Must(t, os.WriteFile(files[i], []byte(files[i+1]), 0o644))
	}
}

func sweptRuns(t *testing.T, dir string) []sweep.Run {
	t.Helper()
	folder, err := sweep.Open(dir)
	labtest.Must(t, err)
	defer folder.Close()
	return folder.Runs()
}

// finishedRuns maps each result to the file that it is, so that one made again can be told.
func finishedRuns(t *testing.T, dir string) map[string]os.FileInfo {
	t.Helper()
	paths, err := filepath.Glob(dir + "/runs/*/seed-*[0-9]/summary.json")
	labtest.Must(t, err)
	finished := map[string]os.FileInfo{}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !strings.Contains(path, "attempt") {
			finished[path] = info
		}
	}
	return finished
}

func expectKept(t *testing.T, finished map[string]os.FileInfo) {
	t.Helper()
	for path, before := range finished {
		if now, err := os.Stat(path); err != nil || !now.ModTime().Equal(before.ModTime()) {
			t.Errorf("%s was lost or made again (%v)", path, err)
		}
	}
}

func TestEveryProtocolMeetsTheSameWorld(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	inFolderWith(t, "base.yaml", sweptBase, "grid.yaml", sweptGrid)
	fails(t, 0, "12 ok", "sweep", "grid.yaml")
	worlds := map[string]bool{}
	for _, run := range sweptRuns(t, "results/grid") {
		dir, world := filepath.Join("results/grid", run.Dir()), ""
		for _, row := range append(labtest.ReadTable(t, dir+"/nodes.csv"), labtest.ReadTable(t, dir+"/flows.csv")...) {
			world += row["x_m"] + row["y_m"] + row["from"] + row["to"] + row["start_s"]
		}
		worlds[world] = true
		if alone, _ := labtest.Run(t, "sim", dir+"/scenario.yaml"); alone.ControlBytes != run.Summary.ControlBytes || alone.Seed != run.Seed {
			t.Errorf("%s alone gives\n%v", dir, alone)
		}
	}
	if len(worlds) != 4 {
		t.Errorf("two sizes by two seeds gave %d worlds", len(worlds))
	}
}

func TestASweepResumes(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	inFolderWith(t, "base.yaml", sweptBase+"radio: {mac: 802.11b}", "grid.yaml", strings.Replace(sweptGrid, "seeds: 2", "seeds: 12", 1))
	fails(t, 0, "72 ok", "sweep", "grid.yaml", "--out", "whole")
	finished := map[string]os.FileInfo{}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		command := exec.CommandContext(t.Context(), labtest.Program(t, "testbed"), "sweep", "grid.yaml", "--out", "cut", "--jobs", "1")
		labtest.Must(t, command.Start())
		labtest.Eventually(t, "more runs", func() bool { return len(finishedRuns(t, "cut")) > len(finished) })
		labtest.Must(t, command.Process.Signal(syscall.SIGSTOP))
		fails(t, 2, "is in use", "sweep", "grid.yaml", "--out", "cut")
		labtest.Must(t, command.Process.Signal(signal))
		_ = command.Process.Signal(syscall.SIGCONT) // one that was killed has gone
		if command.Wait() == nil {
			t.Fatalf("the sweep ended before %v", signal)
		}
		expectKept(t, finished)
		finished = finishedRuns(t, "cut")
	}
	for path, info := range finished { // as if it had been killed just before it could name a whole run
		labtest.Must(t, os.Rename(filepath.Dir(path), filepath.Dir(path)+".attempt-x"))
		finished[path] = info
		break
	}
	fails(t, 0, "72 ok", "sweep", "grid.yaml", "--out", "cut")
	expectKept(t, finished)
	labtest.Output(t, "diff", "-r", "whole/runs", "cut/runs")
	labtest.Output(t, "cmp", "whole/runs.csv", "cut/runs.csv")
}

func TestASweepGrowsButNeverMixes(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	const trace = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(1) set X_ 9\n$node_(1) set Y_ 0\n"
	const grid = "base: base.yaml\nvary: {radio.queue: [5, 6]}\n"
	inFolderWith(t, "base.yaml", "duration: 3s\nmobility: {trace: moves}\ntraffic: [{from: 0, to: 1}]", "moves", trace, "grid.yaml", grid,
		"more.yaml", strings.Replace(grid, "6]", "7, 6]", 1)+"seeds: 2")
	fails(t, 0, "2 ok", "sweep", "grid.yaml", "--out", "out")
	finished := finishedRuns(t, "out")
	fails(t, 2, "neither mixed in nor overwritten", "sweep", "grid.yaml", "--out", "out", "--set", "radio.range=200")
	labtest.Must(t, os.WriteFile("moves", []byte(strings.Replace(trace, "9", "8", 1)), 0o644))
	fails(t, 2, "neither mixed in nor overwritten", "sweep", "grid.yaml", "--out", "out")
	labtest.Must(t, os.WriteFile("moves", []byte(trace), 0o644))

	program, err := os.ReadFile(labtest.Program(t, "testbed"))
	labtest.Must(t, err)
	labtest.Must(t, os.WriteFile("rebuilt", append(program, 0), 0o755))
	if said, _ := exec.Command("./rebuilt", "sweep", "grid.yaml", "--out", "out").CombinedOutput(); !strings.Contains(string(said), "another build") {
		t.Errorf("another build said %s", said)
	}
	fails(t, 0, "6 runs, of which 2 are done", "sweep", "more.yaml", "--out", "out")
	expectKept(t, finished)
	fails(t, 2, "neither empty nor a sweep's folder", "sweep", "grid.yaml", "--out", ".")
}

func TestTheWholeGridIsCheckedFirst(t *testing.T) {
	inFolderWith(t, "base.yaml", sweptBase, "grid.yaml", "base: base.yaml\nvary:\n  nodes: [12, 9]\n  radio.queue: [5,\n    0]\n")
	fails(t, 2, "with nodes=12 radio.queue=0: grid.yaml:5: radio.queue: 0 is too small", "sweep", "grid.yaml")
	if _, err := os.Stat("results"); err == nil {
		t.Error("a folder was made")
	}
}

func TestAnEmulatedSweepShowsWhatFailedOrWasNotTrusted(t *testing.T) {
	labtest.Begin(t)
	inFolderWith(t, "base.yaml", chain+"duration: 1.5s\nrouting: {protocol: external}", "grid.yaml",
		"base: base.yaml\nmode: up\nvary:\n  routing.command: [[sleep, 9], [sleep, 1], ['false']]")
	check := expectNothingLeft(t)
	fails(t, 1, "1 run(s) failed", "sweep", "grid.yaml", "--jobs", "64")
	runs := sweptRuns(t, "results/grid")
	if runs[0].Summary == nil || runs[1].Status != sweep.Untrusted || runs[2].Status != sweep.Failed || !strings.Contains(runs[2].Problem, "did not start") {
		t.Errorf("got %+v", runs)
	}
	fails(t, 1, "3 runs, of which 2 are done", "sweep", "grid.yaml")
	labtest.Must(t, os.WriteFile("sleep", []byte("#!/bin/sh\n"), 0o755))
	here, _ := os.Getwd()
	t.Setenv("PATH", here+":"+os.Getenv("PATH"))
	fails(t, 2, "a daemon", "sweep", "grid.yaml")
	check()
}
