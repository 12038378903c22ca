package bench

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
)

func simulated(b *testing.B, scenario string, flags ...string) float64 {
	arguments := append([]string{"sim", labtest.Scenario(b, scenario), "--out", b.TempDir(), "--no-replay"}, flags...)
	return costOf(b, labtest.Program(b, "testbed"), arguments...).seconds
}

// BenchmarkSINR runs the reference scenarios of reception in ns-3, with SINR, and with a threshold of the same range.
func BenchmarkSINR(b *testing.B) {
	program, dir := labtest.NS3SINR(b), filepath.Join(labtest.Root(b), "testdata", "reference", "sinr")
	for _, family := range []string{"link", "ring", "pairs"} {
		b.Run(family, func(b *testing.B) {
			for b.Loop() {
				var theirs, ours, summed, threshold float64
				for _, r := range labtest.ReadTable(b, dir+"/results.csv") {
					if !strings.HasPrefix(r["scenario"], family) {
						continue
					}
					movement, flows := dir+"/"+r["scenario"]+".ns_movements", dir+"/"+r["scenario"]+".flows.csv"
					theirs += costOf(b, program, r["rate"], fmt.Sprint(strings.Count(labtest.ReadFile(b, movement), "X_")), "6", "1", movement, flows).seconds
					scenario := fmt.Sprintf("duration: 6s\nmobility: {trace: %q}\ntraffic: [{file: %q}]\nrouting: {protocol: none}\n", movement, flows)
					took := simulated(b, scenario+simtest.SINRRadio(r["rate"]))
					if ours += took; r["rate"] != "ideal" && r["rate"] != "minstrel" {
						summed += took
						threshold += simulated(b, scenario+simtest.SINRRadio(r["rate"]), "--set", "radio.reception=threshold", "--set", "radio.range=157")
					}
				}
				report(b, map[string]float64{"s": ours, "s-ns3": theirs, "x-ns3": theirs / ours, "of-threshold": summed / threshold})
			}
		})
	}
}

// BenchmarkSINRWithRouting runs the reference families of routing with AODV, on each receiver.
func BenchmarkSINRWithRouting(b *testing.B) {
	program := labtest.NS3(b)
	for _, family := range families {
		b.Run(family, func(b *testing.B) {
			r := references(b, family, "aodv")[0]
			for b.Loop() {
				theirs := costOf(b, program, "aodv", r.Row["nodes"], "100", r.Row["queue"], "1", r.movement, r.flows).seconds
				summed, threshold := r.simulate(b, "--no-replay", "--set", "radio.reception=sinr"), r.simulate(b, "--no-replay")
				report(b, map[string]float64{"s": summed, "s-ns3": theirs, "x-ns3": theirs / summed, "of-threshold": summed / threshold})
			}
		})
	}
}

// BenchmarkBuildings has 1,000 moving nodes among 5,000 buildings of 10 to 30 m a side, which cover a fifth of the ground.
func BenchmarkBuildings(b *testing.B) {
	const side, perRow = 3162.0, 71
	random := rand.New(rand.NewPCG(1, 1))
	var town strings.Builder
	for i := range 5000 {
		x, y := side*float64(i%perRow)/perRow+10*random.Float64(), side*float64(i/perRow)/perRow+10*random.Float64()
		fmt.Fprintf(&town, "<poly shape='%.1f,%.1f %.1f,%.1[2]f %.1[3]f,%.1f %.1[1]f,%.1[4]f'/>\n", x, y, x+10+20*random.Float64(), y+10+20*random.Float64())
	}
	file := writeInput(b, "<shapes>"+town.String()+"</shapes>")
	for _, reception := range []string{"threshold", "sinr"} {
		for name, loss := range map[string]string{"usual": "", "light": ", wall: 1dB, depth: 0.05dB"} {
			b.Run(reception+"/"+name, func(b *testing.B) {
				scenario, flags := simtest.Spread(1000, 100, 60)+"routing: {hello: always}\n", []string{"--set", "radio.reception=" + reception}
				for b.Loop() {
					open, built := simulated(b, scenario, flags...), simulated(b, scenario+fmt.Sprintf("obstacles: {file: %q%s}", file, loss), flags...)
					report(b, map[string]float64{"s": built, "s-open": open, "of-open": built / open})
				}
			})
		}
	}
}
