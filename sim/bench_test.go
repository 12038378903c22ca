package sim_test

import (
	"syscall"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
	"testbed/sim"
)

// frameCost is a run's processor time, in all and for each frame that reaches a node.
func frameCost(b *testing.B, text string) (seconds, microseconds float64) {
	used := func() time.Duration {
		var usage syscall.Rusage
		labtest.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	scenario, before := simtest.Load(b, text), used()
	frames, err := sim.CountFrames(b.Context(), scenario)
	labtest.Must(b, err)
	seconds = (used() - before).Seconds()
	return seconds, 1e6 * seconds / float64(frames)
}

// BenchmarkScale compares the processor time for each frame, at one density.
func BenchmarkScale(b *testing.B) {
	for b.Loop() {
		_, before := frameCost(b, simtest.Spread(200, 100, 100))
		seconds, large := frameCost(b, simtest.Spread(2000, 100, 100))
		_, after := frameCost(b, simtest.Spread(200, 100, 100))
		small := (before + after) / 2 // a host's speed drifts
		for unit, value := range map[string]float64{"ns/op": 0, "µs-200": small, "µs-2000": large, "x-200": large / small, "s-2000": seconds} {
			b.ReportMetric(value, unit)
		}
	}
}

// BenchmarkTCP compares the processor time for each frame, between bulk TCP and UDP that fills the same chain.
func BenchmarkTCP(b *testing.B) {
	for _, mac := range []string{"ideal", "802.11b"} {
		b.Run(mac, func(b *testing.B) {
			for b.Loop() {
				scenario := "duration: 1000s\nnodes: [{at: [0, 0]}, {at: [200, 0]}, {at: [400, 0]}]\nradio: {mac: " + mac + "}\ntraffic: [{from: 0, to: 2, size: 1448, "
				_, udp := frameCost(b, scenario+"rate: 60}]")
				_, tcp := frameCost(b, scenario+"type: tcp}]")
				for unit, value := range map[string]float64{"ns/op": 0, "µs-udp": udp, "µs-tcp": tcp, "x-udp": tcp / udp} {
					b.ReportMetric(value, unit)
				}
			}
		})
	}
}
