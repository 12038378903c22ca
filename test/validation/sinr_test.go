package validation

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
)

// The flows of these scenarios send 1,000 bytes at a time, from 2 to 6 s.
const kilobitsPerPacket = 8.0 / 4

// goodputs is in kbit/s.
type goodputs struct{ first, total float64 }

func (g *goodputs) add(flow int, packets float64) {
	if g.total += packets * kilobitsPerPacket / channelSeeds; flow == 0 {
		g.first += packets * kilobitsPerPacket / channelSeeds
	}
}

func underSINR(t *testing.T, base, rate string, overrides ...string) (g goodputs) {
	for seed := 1; seed <= channelSeeds; seed++ {
		scenario := filesOf(base) + simtest.SINRRadio(rate) + fmt.Sprintf("duration: 6s\nrouting: {protocol: none}\nseed: %d\n", seed)
		for flow, row := range simtest.Run(t, scenario, overrides...).Flows {
			g.add(flow, row.Number(t, "delivered"))
		}
	}
	return g
}

func newSINRTable(t *testing.T) *table {
	return newTable(t, "scenario", "rate", "ns-3, kbit/s", "testbed", "difference", "first flow: ns-3", "testbed")
}

// compareSINR holds a single link to 5%, or 15% with Minstrel, and any other total to 15%. The first flow among others
// may stand on the cliff of an error curve, so it need only be within a factor of 2.
func compareSINR(t *testing.T, tab *table, name, rate string, ours, theirs goodputs) {
	bound, single := 0.15, strings.HasPrefix(name, "link")
	if single && rate != "minstrel" {
		bound = 0.05
	}
	var difference float64
	if ours.total+theirs.total > 0 {
		difference = ours.total/theirs.total - 1
	}
	checkBound(t, name+" at "+rate, difference, bound)
	firsts := []string{"", ""}
	if !single {
		firsts = []string{fixed(theirs.first, 0), fixed(ours.first, 0)}
		checkBound(t, "the first flow of "+name+" at "+rate, math.Log2((ours.first+1)/(theirs.first+1)), 1)
	}
	tab.add(name, rate, fixed(theirs.total, 0), fixed(ours.total, 0), fmt.Sprintf("%+.1f%%", 100*difference), firsts[0], firsts[1])
}

func TestSINRMatchesNS3(t *testing.T) {
	tab, rows := newSINRTable(t), readRows(t, "sinr")
	if len(rows) != 28 {
		t.Fatalf("read %d rows", len(rows))
	}
	for _, r := range rows {
		theirs := goodputs{r.Number(t, "first_flow_kbit_s"), r.Number(t, "total_kbit_s")}
		compareSINR(t, tab, r["scenario"], r["rate"], underSINR(t, reference(t, "sinr", r["scenario"]), r["rate"]), theirs)
	}
}

// writePairs makes a scenario's files from each flow's two ends, and returns their common name.
func writePairs(t *testing.T, pairs [][4]float64, packetsPerSecond int) string {
	base, places, flows := filepath.Join(t.TempDir(), "pairs"), "", "from,to,start_s,stop_s,packets_per_s,payload_bytes\n"
	for i, ends := range pairs {
		for end := range 2 {
			places += fmt.Sprintf("$node_(%d) set X_ %.2f\n$node_(%[1]d) set Y_ %.2[3]f\n$node_(%[1]d) set Z_ 0.0\n", 2*i+end, ends[2*end], ends[2*end+1])
		}
		flows += fmt.Sprintf("%d,%d,%.4f,6,%d,1000\n", 2*i, 2*i+1, 2+0.0137*float64(i), packetsPerSecond)
	}
	labtest.Must(t, os.WriteFile(base+".ns_movements", []byte(places), 0o644))
	labtest.Must(t, os.WriteFile(base+".flows.csv", []byte(flows), 0o644))
	return base
}

func scatter(random *rand.Rand, count int, side float64) (pairs [][4]float64) {
	for range count {
		x, y, length := 100+side*random.Float64(), 100+side*random.Float64(), 15+55*random.Float64()
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		pairs = append(pairs, [4]float64{x, y, x + length*cos, y + length*sin})
	}
	return pairs
}

func TestSINRMatchesNS3OnFreshScenarios(t *testing.T) {
	slow(t)
	program, tab := labtest.NS3SINR(t), newSINRTable(t)
	seed, _ := strconv.ParseUint(cmp.Or(os.Getenv("TESTBED_SEED"), "0"), 10, 64)
	random := rand.New(rand.NewPCG(seed, 0))
	compare := func(name string, pairs [][4]float64, packetsPerSecond int, rates ...string) {
		base := writePairs(t, pairs, packetsPerSecond)
		for _, rate := range rates {
			var theirs goodputs
			for seed := 1; seed <= channelSeeds; seed++ {
				said := labtest.Output(t, program, rate, fmt.Sprint(2*len(pairs)), "6", fmt.Sprint(seed), base+".ns_movements", base+".flows.csv")
				for flow, count := range strings.Split(strings.TrimSpace(said), ",") {
					theirs.add(flow, labtest.NumberAfter(t, "of "+count, "of"))
				}
			}
			compareSINR(t, tab, name, rate, underSINR(t, base, rate), theirs)
		}
	}
	for band := range 5 {
		length := math.Round(10 + 28*(float64(band)+random.Float64()))
		compare(fmt.Sprint("link", length), [][4]float64{{100, 100, 100 + length, 100}}, 4000, "12", "36", "ideal", "minstrel")
	}
	for i := range 4 {
		compare(fmt.Sprint("scattered", i+1), scatter(random, 6, 500), 2500, "12", "ideal", "minstrel")
	}
}

// Forty pairs send at once, so that very many frames are under the floor.
func TestTheInterferenceFloorCostsLittle(t *testing.T) {
	slow(t)
	base := writePairs(t, scatter(rand.New(rand.NewPCG(1, 1)), 40, 1500), 2500)
	tab := newTable(t, "rate", "no floor, kbit/s", "the default floor", "difference")
	for _, rate := range []string{"12", "minstrel"} {
		exact, cut := underSINR(t, base, rate, "radio.interference_floor=-200dBm").total, underSINR(t, base, rate).total
		tab.add(rate, fixed(exact, 0), fixed(cut, 0), checkWithinTolerance(t, rate, cut, exact))
	}
}
