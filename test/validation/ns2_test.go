package validation

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"testbed/internal/model/mobility"
	"testbed/internal/testkit/labtest"
	"testbed/units"
)

// A recipe makes fresh scenarios, as the pair of files that both programs read.
type recipe struct {
	nodes         int
	area          mobility.Area
	speeds        mobility.Speeds // none for nodes that stand still
	flows, queue  int
	rate          float64
	seconds       int
	neighbourOnly bool // each flow is one hop, so that no routing is needed
}

var recipes = map[string]recipe{
	"static50": {nodes: 50, area: mobility.Area{Width: 1000, Height: 1000}, flows: 10, rate: 4, queue: 50, seconds: 100},
	"strip50":  {nodes: 50, area: mobility.Area{Width: 1500, Height: 300}, speeds: mobility.Speeds{Min: 1, Max: 20}, flows: 10, rate: 4, queue: 50, seconds: 100},
	"dense100": {nodes: 100, area: mobility.Area{Width: 1000, Height: 1000}, speeds: mobility.Speeds{Min: 1, Max: 10}, flows: 10, rate: 4, queue: 100, seconds: 100},
	"busy50":   {nodes: 50, area: mobility.Area{Width: 1000, Height: 600}, speeds: mobility.Speeds{Min: 4, Max: 18}, flows: 20, rate: 6, queue: 60, seconds: 100},
}

// write returns the path of the files, less their endings.
func (r recipe) write(t testing.TB, seed int) string {
	t.Helper()
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	var moves, flows strings.Builder
	starts := make([]units.Point, r.nodes)
	for n := range starts {
		starts[n] = r.area.RandomPoint(random)
		fmt.Fprintf(&moves, "$node_(%[1]d) set X_ %f\n$node_(%[1]d) set Y_ %[3]f\n$node_(%[1]d) set Z_ 0\n", n, starts[n].X, starts[n].Y)
		for at, from := 0.0, starts[n]; r.speeds.Max > 0 && at < float64(r.seconds); {
			to, speed := r.area.RandomPoint(random), float64(r.speeds.Min)+float64(r.speeds.Max-r.speeds.Min)*random.Float64()
			fmt.Fprintf(&moves, "$ns_ at %f \"$node_(%d) setdest %f %f %f\"\n", at, n, to.X, to.Y, speed)
			at, from = at+float64(from.Distance(to))/speed, to
		}
	}
	for _, from := range random.Perm(r.nodes)[:r.flows] {
		others := slices.DeleteFunc(random.Perm(r.nodes), func(to int) bool {
			return to == from || r.neighbourOnly && starts[from].Distance(starts[to]) > 250
		})
		if len(others) > 0 {
			fmt.Fprintf(&flows, "%d,%d,%.3f,%d,%g,512\n", from, others[0], 2+10*random.Float64(), r.seconds-5, r.rate)
		}
	}
	return writeFiles(t, moves.String(), flows.String())
}

// writeFiles writes a scenario's pair of files, and returns their path less the endings.
func writeFiles(t testing.TB, moves, flows string) string {
	t.Helper()
	const header = "from,to,start_s,stop_s,packets_per_s,payload_bytes\n"
	base := filepath.Join(t.TempDir(), "fresh")
	labtest.Must(t, os.WriteFile(base+".ns_movements", []byte(moves), 0o644))
	labtest.Must(t, os.WriteFile(base+".flows.csv", []byte(header+flows), 0o644))
	return base
}

// runNS2 runs Debian's ns2 with RTS/CTS, as the reference results were made, and adds its figures.
func (r recipe) runNS2(t testing.TB, agent, base string, total *figures) {
	t.Helper()
	r.runNS2With(t, ns2Options{agent: agent, rtsCTS: true, seed: 1}, base, total)
}

type ns2Options struct {
	agent     string
	rtsCTS    bool
	seed      int
	shadowing []string // ns2.tcl's last arguments, or none for two-ray ground
}

func (r recipe) runNS2With(t testing.TB, options ns2Options, base string, total *figures) {
	t.Helper()
	trace, agent, rtsThreshold := base+".tr", options.agent, "3000"
	if options.rtsCTS {
		rtsThreshold = "0"
	}
	arguments := []string{
		reference(t, "ns2.tcl"), agent, fmt.Sprint(r.nodes),
		fmt.Sprint(float64(r.area.Width)), fmt.Sprint(float64(r.area.Height)), fmt.Sprint(r.seconds),
		fmt.Sprint(r.queue), rtsThreshold, fmt.Sprint(options.seed), base + ".ns_movements", base + ".flows.csv", trace,
	}
	labtest.Output(t, "ns", append(arguments, options.shadowing...)...)
	file, err := os.Open(trace)
	labtest.Must(t, err)
	defer os.Remove(trace)
	defer file.Close()
	var (
		sentAt        = map[string]float64{}
		delays        []float64
		sent, control float64
	)
	for lines := bufio.NewScanner(file); lines.Scan(); {
		f := strings.Fields(lines.Text()) // event, time, node, layer, reason, packet id, type
		if len(f) < 7 {
			continue
		}
		at, _ := strconv.ParseFloat(f[1], 64) // lines with no time are of no kind below
		began, pending := sentAt[f[5]]
		switch {
		case f[3] == "AGT" && f[0] == "s":
			sentAt[f[5]], sent = at, sent+1
		case f[3] == "AGT" && f[0] == "r" && pending:
			delays = append(delays, at-began)
			delete(sentAt, f[5])
		case f[3] == "RTR" && (f[6] == agent || agent == "DSDV" && f[6] == "message") && (f[0] == "s" || f[0] == "f"):
			control++
		}
	}
	slices.Sort(delays)
	total.add(float64(len(delays))/sent, delays[len(delays)/2], stat.Mean(delays, nil), control/float64(len(delays)))
}
