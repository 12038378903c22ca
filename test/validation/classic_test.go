package validation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"testbed/internal/model/mobility"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
)

// writeClassic draws one scenario of the classic study, as the pair of files that both programs read, and returns their
// path less the endings. As with setdest, each node pauses before it first moves.
func (r recipe) writeClassic(t *testing.T, seed, pause int) (base string) {
	t.Helper()
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	var moves, flows strings.Builder
	for pair := range slices.Chunk(random.Perm(r.nodes)[:2*r.flows], 2) {
		fmt.Fprintf(&flows, "%d,%d,%.3f,%d,%g,64\n", pair[0], pair[1], 180*random.Float64(), r.seconds-1, r.rate)
	}
	for n := range r.nodes {
		from := r.area.RandomPoint(random)
		fmt.Fprintf(&moves, "$node_(%[1]d) set X_ %f\n$node_(%[1]d) set Y_ %[3]f\n$node_(%[1]d) set Z_ 0\n", n, from.X, from.Y)
		for at := float64(pause); at < float64(r.seconds); {
			to, speed := r.area.RandomPoint(random), float64(r.speeds.Max)*(1-random.Float64())
			fmt.Fprintf(&moves, "$ns_ at %f \"$node_(%d) setdest %f %f %f\"\n", at, n, to.X, to.Y, speed)
			at, from = at+float64(from.Distance(to))/speed+float64(pause), to
		}
	}
	return writeFiles(t, moves.String(), flows.String())
}

const classicSeeds = 2

var classic = recipe{
	nodes: 50, area: mobility.Area{Width: 1500, Height: 300}, speeds: mobility.Speeds{Max: 20},
	flows: 20, rate: 4, queue: 50, seconds: 900,
}

func runClassic(t *testing.T, base, protocol string, total *figures) {
	t.Helper()
	scenario := routingScenario(base, fmt.Sprint(classic.queue), protocol)
	total.addSummary(&simtest.Run(t, scenario, fmt.Sprint("duration=", classic.seconds)).Summary)
}

// It prints the second table of docs/evidence/classic-study.md. Ours are set as ns-2's are in how they sense a break.
func TestClassicStudyBesideNS2(t *testing.T) {
	slow(t)
	labtest.NeedTools(t, "ns")
	tab := newComparison(t)
	for _, p := range []struct {
		agent, protocol string
		tolerance       float64
	}{
		{"AODV", "aodv", 0.05}, {"DSR", "dsr", 0.05}, {"DSDV", dsdvAsTheirs, 0.10},
	} {
		for _, pause := range []int{0, 300, 900} {
			t.Run(fmt.Sprint(p.agent, "/", pause), func(t *testing.T) {
				var ours, theirs figures
				for seed := 1; seed <= classicSeeds; seed++ {
					base := classic.writeClassic(t, seed, pause)
					classic.runNS2(t, p.agent, base, &theirs)
					runClassic(t, base, p.protocol, &ours)
				}
				name := fmt.Sprintf("%s, pause %d s", p.agent, pause)
				tab.compare(name, theirs, ours)
				checkBound(t, name, ours.delivery-theirs.delivery, p.tolerance)
			})
		}
	}
}

// It prints the first two rows of the table of DSR's routing load in docs/evidence/validation-aodv-dsr.md.
func TestWhatOverhearingSavesDSR(t *testing.T) {
	slow(t)
	tab := newTable(t, slices.Concat([]string{"routing load"}, families, []string{"classic, pause 0 s"})...)
	var loads [2][]float64
	for i, protocol := range []string{"dsr", "dsr, snoop: false"} {
		for _, family := range families {
			loads[i] = append(loads[i], runRows(t, familyRows(t, family, "dsr"), protocol).load)
		}
		var long figures
		for seed := 1; seed <= classicSeeds; seed++ {
			runClassic(t, classic.writeClassic(t, seed, 0), protocol, &long)
		}
		loads[i] = append(loads[i], long.load)
		cells := []string{protocol}
		for _, load := range loads[i] {
			cells = append(cells, fixed(load, 2))
		}
		tab.add(cells...)
	}
	for column := range loads[0] {
		if loads[0][column] >= loads[1][column] {
			t.Errorf("overhearing saves nothing in column %d: %v", column+1, loads)
		}
	}
}
