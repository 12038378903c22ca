package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
)

// The example module has the built-in protocols too, so its programs serve for every attack.
func TestAttacksAndTheWatchdogOnRealRouters(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.NeedTools(t, "go")
	root, dir := labtest.Root(t), t.TempDir()
	labtest.Must(t, os.CopyFS(dir, os.DirFS(filepath.Join(root, "examples", "watchdog"))))
	labtest.Go(t, dir, "mod", "edit", "-replace", "testbed="+root)
	labtest.Go(t, dir, "build", "-mod=mod", "-trimpath", "-ldflags=-w", "-o", "bin/", "./cmd/...")
	labtest.Go(t, dir, "test", "-mod=mod", "-trimpath", "-vet=off", ".")
	t.Setenv("TESTBED_BIN", filepath.Join(dir, "bin"))
	labtest.Output(t, labtest.Program(t, "testbed"), "sweep", filepath.Join(dir, "compare.yaml"), "--dry-run")
	labtest.Begin(t)
	for _, verb := range []string{"sim", "up"} {
		run := func(sets ...string) *results.Summary {
			arguments := []string{"--set", "clock=virtual"}
			for _, set := range sets {
				arguments = append(arguments, "--set", set)
			}
			s, _ := labtest.Run(t, verb, filepath.Join(dir, "watchdog.yaml"), arguments...)
			return s
		}
		// The source blames the thief half a second after the fifth packet.
		if s := run(); s.Lost != s.Drops["black_hole"] || s.Lost < 5 || s.Lost > 8 || *s.Measures["accusations"] != 1 {
			t.Errorf("%s, with the watchdog:\n%v", verb, s)
		}
		for _, protocol := range []string{"aodv", "dsr", "olsr"} {
			if s := run("routing.protocol="+protocol, "traffic.0.start=15s"); s.Sent == 0 || s.Drops["black_hole"] != s.Sent {
				t.Errorf("%s, a black hole:\n%v", verb, s)
			}
		}
		s := run("routing.protocol=aodv", "nodes.1.attack=grey-hole", "nodes.4.attack={kind: request-flood, rate: 5}")
		if grey := s.Drops["grey_hole"]; grey < 20 || grey > 56 || *s.AttackerPackets < 180 || s.RequestsSent < 270 {
			t.Errorf("%s, a grey hole and a flood:\n%v", verb, s)
		}
	}
}
