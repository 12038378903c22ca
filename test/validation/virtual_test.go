package validation

import (
	"fmt"
	"math"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"testbed/internal/study/estimate"
	"testbed/internal/testkit/labtest"
	"testbed/internal/testkit/simtest"
)

// In this ring of five the flow takes two hops, and after the cut three.
//
// Some daemons' hellos have no jitter. The outage then depends on where in their period the cut falls, and on whether
// they meet the flow's packets each time. The two clocks start daemons at different moments, so the cut varies by seed,
// and the flow has jitter.
const ring = `
duration: %ds
nodes: [{at: [170, 0]}, {at: [53, 162]}, {at: [-138, 100]}, {at: [-138, -100]}, {at: [53, -162]}]
radio: {mac: 802.11b}
traffic: [{from: n0, to: n2, rate: 10, jitter: true, start: 25s, stop: %ds}]
events: [{time: 40s, action: cut, link: [n1, n2]}]
`

const ringSeeds = 20

// cutFor spreads the cuts over 4 s, which is a whole number of each daemon's hello periods.
func cutFor(seed int) float64 { return 40 + 4*float64(seed)/ringSeeds }

var ringFigures = []string{"control packets", "delivery", "median delay, ms", "outage, s"}

// ringRuns has each figure's value for each seed.
type ringRuns [4][]float64

// ringFor gives the flow's end, and how many labs keep up with real time at once.
func ringFor(daemon string) (stop, atOnce int) {
	switch daemon {
	case "bird": // it takes most of a minute to find the other way
		return 139, 10
	case "frr":
		return 99, 5
	}
	return 99, 10
}

func runRing(t *testing.T, path, clock string, atOnce int) (runs ringRuns) {
	for i := range runs {
		runs[i] = make([]float64, ringSeeds)
	}
	bySeed(ringSeeds, atOnce, func(seed int, flags ...string) {
		flags = append(flags, "--set", fmt.Sprintf("events.0.time=%.1fs", cutFor(seed)))
		s, out := labtest.Run(t, "up", path, append(flags, "--packets", "--set", "clock="+clock, "--listen", "127.0.0.1:0")...)
		if !s.Realtime.Trusted {
			t.Errorf("got:\n%v", s)
		}
		for i, value := range []float64{float64(s.ControlPackets), *s.DeliveryRatio, 1e3 * *s.DelayP50, outageAfter(t, out, cutFor(seed))} {
			runs[i][seed] = value
		}
	})
	return runs
}

// outageAfter is the time from a cut until the first packet that was sent after it, and arrived.
func outageAfter(t *testing.T, out string, cut float64) float64 {
	first := math.Inf(1)
	for _, packet := range labtest.ReadTable(t, out+"/packets.csv") {
		if sent := packet.Number(t, "sent_s"); sent > cut && packet["delivered_s"] != "" {
			first = min(first, sent)
		}
	}
	return first - cut
}

// Means agree if they are within 5%, or if the interval of their difference holds 0.
func agree(d estimate.Difference) bool {
	return math.Abs(d.Percent().Value) <= 5 || d.Low() <= 0 && d.High() >= 0
}

func TestAVirtualClockAgreesWithTheRealOne(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	tab := newTable(t, "daemon", "figure", "`real`", "`virtual`, %", "beside busy processes, %", "two runs of one seed, %")
	for _, daemon := range labtest.Daemons {
		t.Run(daemon, func(t *testing.T) {
			stop, atOnce := ringFor(daemon)
			path := labtest.Scenario(t, fmt.Sprintf(ring, stop+1, stop)+labtest.Daemon(t, daemon))
			wall, quiet := runRing(t, path, "real", atOnce), runRing(t, path, "virtual", runtime.NumCPU())
			labtest.Load(t, runtime.NumCPU())
			busy := runRing(t, path, "virtual", runtime.NumCPU())
			for i, figure := range ringFigures {
				first, second := estimate.Paired(quiet[i], wall[i]), estimate.Paired(busy[i], wall[i])
				var apart float64
				for seed := range ringSeeds {
					apart += 100 * math.Abs(quiet[i][seed]-busy[i][seed]) / first.Baseline / ringSeeds
				}
				tab.add(daemon, figure, fmt.Sprintf("%.3g", first.Baseline), interval(first.Percent(), 1), interval(second.Percent(), 1), fixed(apart, 1))
				if !agree(first) || !agree(second) {
					t.Errorf("%s differs", figure)
				}
			}
		})
	}
}

func TestAProgramsBulkTCPAgreesWithTheRealClock(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	labtest.NeedTools(t, "iperf3")
	tab := newTable(t, "links", "kbit/s under `real`", "`virtual`, %")
	const seeds = 10
	received := regexp.MustCompile(`(\d+) Kbits/sec +receiver`)
	for _, radio := range []string{"{mac: 802.11b}", "{delay: 10ms, loss: 1%}"} {
		path := labtest.Scenario(t, "duration: 20s\nmedium: userspace\nnodes: [{name: a, at: [0, 0]}, {at: [200, 0]}, {name: c, at: [400, 0]}]\nradio: "+radio+
			"\napps: [{node: c, command: [iperf3, -s, -1]}, {node: a, start: 2s, command: [iperf3, -c, c, -t, 10, -f, k, -C, cubic]}]")
		var sides [2][]float64
		for side, clock := range []string{"virtual", "real"} {
			sides[side] = make([]float64, seeds)
			bySeed(seeds, runtime.NumCPU(), func(seed int, flags ...string) {
				s, out := labtest.Run(t, "up", path, append(flags, "--set", "clock="+clock, "--listen", "127.0.0.1:0")...)
				said := labtest.ReadFile(t, out+"/logs/app1-a.log")
				if found := received.FindStringSubmatch(said); found == nil || !s.Realtime.Trusted {
					t.Errorf("iperf3 said:\n%s\nin:\n%v", said, s)
				} else {
					sides[side][seed], _ = strconv.ParseFloat(found[1], 64)
				}
			})
		}
		d := difference(sides)
		if tab.add("`"+radio+"`", fixed(d.Baseline, 0), interval(d.Percent(), 1)); !agree(d) || slices.Min(sides[0]) == 0 {
			t.Errorf("%s differs", radio)
		}
	}
}

func TestVirtualLabsAgreeWithSim(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	tab := newPairedTable(t)
	for _, size := range []struct{ nodes, seeds int }{{100, 12}, {1000, 4}} {
		t.Run(fmt.Sprint(size.nodes), func(t *testing.T) {
			scenario := simtest.Spread(size.nodes, 100, 30) + "routing: {protocol: aodv, hello: always}\nclock: virtual"
			labs, control := againstSim(t, scenario, size.seeds, runtime.NumCPU())
			if v := labs.judge(tab, fmt.Sprint(size.nodes, " nodes")); v == differs || labs.untrusted > 0 {
				t.Errorf("%s, and %d runs are not trusted", v, labs.untrusted)
			}
			control.judge(tab, "`sim` itself")
		})
	}
}
