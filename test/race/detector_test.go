// Package race runs labs and sweeps on programs that are built with the race detector. `make race` builds them.
package race

import (
	"debug/buildinfo"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// A detector has every process write its reports into one folder. Exit statuses would not do: nobody waits for a
// detached lab or its janitor, and routers are killed.
type detector struct {
	t       *testing.T
	built   string // where the programs are
	reports string
}

func newDetector(t *testing.T) detector {
	t.Helper()
	d := detector{t: t, built: os.Getenv("TESTBED_RACE")}
	if d.built == "" {
		t.Skip("`make race` runs this")
	}
	labtest.Begin(t)
	d.reports = t.TempDir()
	t.Setenv("GORACE", "atexit_sleep_ms=0 log_path="+d.reports+"/race")
	return d
}

func (d detector) program(name string) string {
	d.t.Helper()
	path := filepath.Join(d.built, name)
	info, err := buildinfo.ReadFile(path)
	labtest.Must(d.t, err)
	if !slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		d.t.Fatalf("%s was built without the race detector", path)
	}
	return path
}

// use makes labtest run the detector's testbed, with the named program as its router. A lab gives its routers an
// environment of their own, so a script tells each where to report.
func (d detector) use(router string) {
	d.t.Helper()
	dir := d.t.TempDir()
	labtest.Output(d.t, "cp", d.program("testbed"), dir)
	script := fmt.Sprintf("#!/bin/sh\nGORACE='%s' exec '%s' \"$@\"\n", os.Getenv("GORACE"), d.program(router))
	labtest.Must(d.t, os.WriteFile(filepath.Join(dir, "router"), []byte(script), 0o755))
	d.t.Setenv("TESTBED_BIN", dir)
}

func (d detector) found() (reports string) {
	d.t.Helper()
	files, err := os.ReadDir(d.reports)
	labtest.Must(d.t, err)
	for _, file := range files {
		reports += labtest.ReadFile(d.t, filepath.Join(d.reports, file.Name()))
	}
	return reports
}

// detect begins a test that fails if any of its processes has a race.
func detect(t *testing.T) {
	t.Helper()
	d := newDetector(t)
	d.use("router")
	t.Cleanup(func() { // after the test's labs have ended
		if reports := d.found(); reports != "" {
			t.Error(reports)
		}
	})
}

// The router is a child of the lab, which is a child of the sweep.
func TestARaceInAGrandchildIsFound(t *testing.T) {
	d := newDetector(t)
	d.use("racy")
	grid := labtest.Scenario(t, "mode: up\nbase: "+labtest.Scenario(t, "nodes: 1\nduration: 1s"))
	sweep := exec.Command(labtest.Program(t, "testbed"), "sweep", grid, "--out", t.TempDir())
	said, _ := sweep.CombinedOutput() // it fails, since that is no router
	if reports := d.found(); !strings.Contains(reports, "DATA RACE") || !strings.Contains(reports, "racy/main.go") {
		t.Errorf("the sweep said\n%s\nand the reports are %q", said, reports)
	}
}
