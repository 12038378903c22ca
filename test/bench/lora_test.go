package bench

import (
	"path/filepath"
	"testing"

	"testbed/internal/testkit/labtest"
)

// BenchmarkLoRa has 300 nodes each send to all every five minutes, which keeps the air full, for one hour and for four.
func BenchmarkLoRa(b *testing.B) {
	run := func(duration string) cost {
		return costOf(b, labtest.Program(b, "testbed"), "sim", filepath.Join(labtest.Root(b), "examples", "lora.yaml"), "--out", b.TempDir(), "--no-replay",
			"--set", "nodes=300", "--set", "area={width: 10km, height: 10km}", "--set", "traffic.0.rate=12/h", "--set", "duration="+duration)
	}
	for b.Loop() {
		short, long := run("1h"), run("4h")
		report(b, map[string]float64{"s": short.seconds, "MB": short.megabytes, "memory-of-4h": long.megabytes / short.megabytes})
	}
}
