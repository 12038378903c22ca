package plan_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
	"testbed/internal/testkit/simtest"
)

// oddNetwork has some of everything that links can depend on.
func oddNetwork(random *rand.Rand, nodes int) string {
	text := fmt.Sprintf("seed: %d\nradio: {mac: %s, propagation: %s, fading: %s}\nnodes:\n", random.Uint32(), []string{"ideal", "802.11p"}[random.IntN(2)],
		[]string{"two-ray", "log-distance", "free-space"}[random.IntN(3)], []string{"none", "none", "rayleigh"}[random.IntN(3)])
	side, heights, ranges := 500+random.IntN(3000), 1+300*random.IntN(2), random.IntN(2) == 0
	for range nodes {
		radio := ""
		if ranges && random.IntN(3) == 0 {
			radio = []string{"range: 60", "range: 700", "range: 2000", "tx_power: 10mW"}[random.IntN(4)]
		}
		text += fmt.Sprintf("- {at: [%d, %d, %d], radio: {%s}}\n", random.IntN(side)-300, random.IntN(side)-300, random.IntN(heights), radio)
	}
	if random.IntN(4) == 0 {
		text += "links:\n"
		for from := range nodes {
			text += fmt.Sprintf("- {between: [%d, %d], one_way: true}\n", from, (from+1+random.IntN(3))%nodes)
			text += fmt.Sprintf("- {between: [%d, %d], one_way: true}\n", from, (from+4+random.IntN(nodes-4))%nodes)
		}
	}
	return text + "events: [{time: 0, action: off, node: 3}, {time: 0, action: cut, link: [0, 1], one_way: true}]"
}

// hopsFrom is a plain breadth-first search. It is 0 where there is no path.
func hopsFrom(rows [][]int, from int) []int {
	hops := make([]int, len(rows))
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, next := range rows[queue[0]] {
			if hops[next] == 0 && next != from {
				hops[next], queue = hops[queue[0]]+1, append(queue, next)
			}
		}
	}
	return hops
}

func TestSearchAgreesWithBreadthFirstSearch(t *testing.T) {
	const nodes = 30
	random, search := rand.New(rand.NewPCG(5, 6)), reach.NewSearch(nodes)
	var longest, apart int
	for range 60 {
		text := oddNetwork(random, nodes)
		p := plan.New(simtest.Load(t, text))
		world, rows := p.At(0), make([][]int, nodes)
		for from := range rows {
			for _, link := range world.Links.AppendFrom(nil, from) {
				if link.InRange {
					rows[from] = append(rows[from], link.To)
				}
			}
			var near []int
			for to, state := range world.States {
				if state.Place().Distance(world.States[from].Place()) <= p.Networks[0].ReachOf(from) && to != from && to != 3 && from != 3 && (from != 0 || to != 1) {
					near = append(near, to)
				}
			}
			quick := world.Links.AppendInRange(nil, from)
			if slices.Sort(quick); !slices.Equal(quick, rows[from]) || p.Networks[0].Graph == nil && !slices.Equal(near, quick) {
				t.Fatalf("node %d has links to %v, reaches %v, and is near %v in\n%s", from, rows[from], quick, near, text)
			}
		}
		for from := range rows {
			for to, want := range hopsFrom(rows, from) {
				least := world.Links.AtLeast(from, to)
				steep := slices.ContainsFunc(rows[from], func(next int) bool { return math.Abs(float64(world.Links.AtLeast(next, to)-least)) > 1 })
				if got := search.Hops(world.Links, from, to); got != want || want > 0 && least > want || steep {
					t.Fatalf("from %d to %d: %d hops, at least %d, want %d, in\n%s", from, to, got, least, want, text)
				}
				if longest = max(longest, want); want == 0 && from != to && from != 3 && to != 3 {
					apart++
				}
			}
		}
	}
	if longest < 6 || apart < 1000 {
		t.Errorf("the networks were too easy: at most %d hops, and %d pairs with no path", longest, apart)
	}
}

func TestPlacementsAndOwnMovement(t *testing.T) {
	placesAt := func(p *plan.Plan, at time.Duration) (places []string) {
		for _, state := range p.At(at).States {
			places = append(places, fmt.Sprintf("%.0f,%.0f,%.0f", state.Position.X, state.Position.Y, state.Height))
		}
		return places
	}
	for text, want := range map[string]string{
		"nodes: 5\nplacement: grid":                                                                      "0,0,0 200,0,0 400,0,0 0,200,0 200,200,0",
		"nodes: 3\nplacement: chain\nspacing: 150":                                                       "0,0,0 150,0,0 300,0,0",
		"origin: [0, 30]\nnodes: [{at: {lat: 0.001, lon: 30, height: 9}}]":                               "0,111,9",
		"nodes: [{at: [0, 0, 0], waypoints: [{time: 0, to: [30, 0, 40], speed: 5}]}]":                    "15,0,20",
		"nodes: [{at: [0, 0, 7], waypoints: [{time: 0, to: [90, 0], speed: 5}]}]":                        "25,0,7",
		"nodes: [{at: [0, 0, 7]}]\nevents: [{time: 1, action: move, node: 0, to: [0, 0, 99], speed: 2}]": "0,0,15",
	} {
		if got := strings.Join(placesAt(plan.New(simtest.Load(t, text)), 5*time.Second), " "); got != want {
			t.Errorf("%s\ngave %s, want %s", text, got, want)
		}
	}

	p := plan.New(simtest.Load(t, `
mobility: {model: random-walk, speed: 20}
nodes:
  - {mobility: {model: static}}
  - {at: [2010, 10, 80], mobility: {model: random-waypoint, speed: 3}, area: {x: 2000, width: 50, height: 20}}
  - {mobility: {area: {y: -100, width: 30, height: 30}}}`))
	first := p.At(0).States
	for at := time.Second; at < time.Minute; at += time.Second {
		s := p.At(at).States
		drone, walker := s[1].Position, s[2].Position
		if s[0] != first[0] || s[1].Height != 80 || math.Abs(float64(s[1].Speed()-3)) > 1e-9 || math.Abs(float64(s[2].Speed()-20)) > 1e-9 ||
			drone.X < 2000 || drone.X > 2050 || drone.Y > 20 || walker.X > 30 || walker.Y < -100 || walker.Y > -70 {
			t.Fatalf("at %v: %+v", at, s)
		}
	}
}

func TestAGroupsPoissonFlowsHaveTheirRateFromTheStart(t *testing.T) {
	sent := 0
	for _, flow := range plan.New(simtest.Load(t, "nodes: 1000\nduration: 201s\ntraffic: [{type: poisson, from: all, to: all, rate: 0.01}]")).Flows {
		next := flow.Sends()
		for _, due := next(); due; _, due = next() {
			sent++
		}
	}
	// The standard deviation is 45. With starts spread over an interval, the mean would be 1,500.
	if sent < 1850 || sent > 2150 {
		t.Errorf("%d packets, not about 2,000", sent)
	}
}

func TestRandomSources(t *testing.T) {
	gapsOf := func(flow string) (gaps []float64) {
		next, last := plan.New(simtest.Load(t, "nodes: 2\nduration: 10001\ntraffic: [{from: 0, to: 1, size: 500, "+flow+"}]")).Flows[0].Sends(), time.Duration(0)
		for at, due := next(); due; at, due = next() {
			gaps, last = append(gaps, (at-last).Seconds()), at
		}
		return gaps
	}
	longer := func(gaps []float64, than float64) float64 {
		return float64(len(slices.DeleteFunc(slices.Clone(gaps), func(gap float64) bool { return gap <= than })))
	}
	near := func(what string, got, want float64) {
		if math.Abs(got/want-1) > 0.03 {
			t.Errorf("%s: %v, want %v", what, got, want)
		}
	}
	if even := gapsOf("rate: 64kbit"); len(even) != 160000 || even[7] != 0.0625 {
		t.Errorf("64 kbit/s is %d packets, %v apart", len(even), even[7])
	}
	poisson := gapsOf("type: poisson, rate: 40kbit")
	near("Poisson's packets", float64(len(poisson)), 100000)
	near("gaps above twice the mean", longer(poisson, 0.2), 100000*math.Exp(-2))
	bursts := gapsOf("type: onoff, rate: 50, burst: 200ms, idle: 800ms")
	near("packets in bursts", float64(len(bursts)), 100000)
	near("idle times", longer(bursts, 0.020001), 10000)
	near("idle times above their mean", longer(bursts, 0.82), 10000*math.Exp(-1))
}
