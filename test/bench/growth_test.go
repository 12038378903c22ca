package bench

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
)

// writeTrace writes 100 nodes with a place for each second, in one of the formats.
func writeTrace(b *testing.B, format string, seconds int) string {
	b.Helper()
	const nodes = 100
	var text strings.Builder
	place := func() float64 { return 1000 * rand.Float64() }
	for i := range nodes * seconds {
		switch node, second := i%nodes, i/nodes; {
		case format == "ns-2":
			fmt.Fprintf(&text, "$ns_ at %d \"$node_(%d) setdest %f %f 9\"\n", second, node, place(), place())
		case format == "BonnMotion":
			fmt.Fprintf(&text, "%s%d %f %f ", map[bool]string{true: "\n"}[i%seconds == 0], i%seconds, place(), place())
		case format == "table":
			fmt.Fprintf(&text, "%s%d,%d,%f,%f\n", map[bool]string{true: "id,time,x,y\n"}[i == 0], node, second, place(), place())
		case format == "GPX":
			const point = "%s<trkpt lat='%f' lon='%f'><time>%s</time></trkpt>%s\n"
			fmt.Fprintf(&text, point, map[bool]string{true: "<gpx>"}[i == 0]+map[bool]string{true: "<trk><trkseg>"}[i%seconds == 0], place()/1e5, place()/1e5,
				time.Unix(1.7e9+int64(i%seconds), 0).Format(time.RFC3339), map[bool]string{true: "</trkseg></trk>"}[(i+1)%seconds == 0])
		case node == 0:
			fmt.Fprintf(&text, "%s<timestep time='%d'>", map[bool]string{true: "<fcd-export>", false: "</timestep>"}[i == 0], second)
			fallthrough
		default:
			fmt.Fprintf(&text, "<vehicle id='%d' x='%f' y='%f'/>\n", node, place(), place())
		}
	}
	return writeInput(b, text.String()+map[string]string{"FCD": "</timestep></fcd-export>", "GPX": "</gpx>"}[format])
}

// writeGraph gives each node ten links.
func writeGraph(b *testing.B, nodes int) string {
	b.Helper()
	links := make([]string, 10*nodes)
	for i := range links {
		links[i] = fmt.Sprintf(`{"source": %d, "target": %d}`, i/10, (i/10+1+i%10*7)%nodes)
	}
	return writeInput(b, `{"links": [`+strings.Join(links, ",\n")+"]}")
}

func writeInput(b *testing.B, text string) string {
	b.Helper()
	path := filepath.Join(b.TempDir(), "input")
	labtest.Must(b, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// BenchmarkLargest simulates a minute of as many nodes as a scenario may have.
func BenchmarkLargest(b *testing.B) {
	const mostMegabytes = 2000
	scenario := labtest.Scenario(b, simtest.Spread(10000, 100, 60))
	for b.Loop() {
		took := costOf(b, labtest.Program(b, "testbed"), "sim", scenario, "--no-replay", "--out", b.TempDir())
		report(b, map[string]float64{"s": took.seconds, "MB": took.megabytes})
		if took.megabytes > mostMegabytes {
			b.Errorf("it took %.0f MB, and may take %d", took.megabytes, mostMegabytes)
		}
	}
}

// BenchmarkTenfold reports how much more a job costs when it is ten times as large.
func BenchmarkTenfold(b *testing.B) {
	simulate := func(text string) []string { return []string{"sim", labtest.Scenario(b, text), "--out", b.TempDir()} }
	jobs := map[string]func(scale int) []string{
		"duration": func(scale int) []string { return simulate(simtest.Spread(100, 100, 100*scale)) },
		"nodes":    func(scale int) []string { return simulate(simtest.Spread(100*scale, 100, 100)) },
		"graph": func(scale int) []string {
			return []string{"validate", labtest.Scenario(b, fmt.Sprintf("links: [{file: %q}]", writeGraph(b, 1000*scale)))}
		},
	}
	for _, format := range []string{"ns-2", "BonnMotion", "FCD", "table", "GPX"} {
		jobs[format] = func(scale int) []string {
			return []string{"validate", labtest.Scenario(b, fmt.Sprintf("mobility: {trace: %q}", writeTrace(b, format, 1000*scale)))}
		}
	}
	for _, name := range []string{"ns-2", "BonnMotion", "FCD", "table", "GPX", "graph", "duration", "nodes"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				usual, large := costOf(b, labtest.Program(b, "testbed"), jobs[name](1)...), costOf(b, labtest.Program(b, "testbed"), jobs[name](10)...)
				report(b, map[string]float64{
					"s": large.seconds, "MB": large.megabytes, "x-time": large.seconds / usual.seconds, "x-memory": large.megabytes / usual.megabytes,
				})
			}
		})
	}
}
