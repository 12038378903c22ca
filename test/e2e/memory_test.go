package e2e

import (
	"os/exec"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// simulateWithin gives `sim` so many MiB, and a minute of processor time.
func simulateWithin(t *testing.T, mebibytes, scenario string) (status int, said string) {
	t.Helper()
	const limited = `ulimit -d $(($0 * 1024)) && ulimit -t 60 && exec "$@"`
	command := exec.CommandContext(t.Context(), "sh", "-c", limited, mebibytes,
		labtest.Program(t, "testbed"), "sim", labtest.Scenario(t, scenario), "--out", t.TempDir())
	output, _ := command.CombinedOutput() // the caller checks the status
	return command.ProcessState.ExitCode(), string(output)
}

func TestARunFitsInMemoryOrSaysWhyNot(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Slow(t)
	const pair = "nodes: 2\nplacement: chain\nrouting: {protocol: none}\n"
	for name, c := range map[string]struct {
		scenario string
		status   int
		says     string
	}{
		"a crowd":      {"{duration: 2s, nodes: 10000, traffic: [{pairs: 1}]}", 2, "GB of memory"},
		"many seconds": {pair + "duration: 200h\nmobility: {tick: 1s}", 0, "Results are in"},
		"many packets": {pair + "duration: 21s\nradio: {rate: 0}\ntraffic: [{from: 0, to: 1, rate: 100000, size: 8}]", 0, "2000000 of 2000000"},
		"a long delay": {
			pair + "duration: 30s\nradio: {rate: 0, delay: 1m}\ntraffic: [{from: 0, to: 1, rate: 100000, size: 1400}]",
			1, "stopped before memory ran out",
		},
	} {
		if status, said := simulateWithin(t, "256", c.scenario); status != c.status || !strings.Contains(said, c.says) {
			t.Errorf("%s: exit status %d: %.2000s", name, status, said)
		}
	}
}
