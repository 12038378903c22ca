package validation

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
)

// townFigures are compared in this order.
var townFigures = []string{"delivery", "control packets", "hops", "median delay, ms"}

func figuresOfTown(s *results.Summary) []float64 {
	return []float64{*s.DeliveryRatio, float64(s.ControlPackets), *s.HopsMean, 1000 * *s.DelayP50}
}

// The mean of three labs must lie within what 40 other seeds give in sim. Delay is only shown: a lab adds its kernels' own.
func TestTheTownIsTheSameInUpAndSim(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	const seeds, labs = 40, 3
	town := filepath.Join(labtest.Root(t), "examples", "town.yaml")
	for _, protocol := range []string{"babel", "olsr"} {
		run := func(verb string, seed int, flags ...string) *results.Summary {
			s, _ := labtest.Run(t, verb, town, append(flags, "--set", "routing.protocol="+protocol, "--set", fmt.Sprint("seed=", seed))...)
			return s
		}
		simulated, emulated := make([][]float64, len(townFigures)), make([]float64, len(townFigures))
		for seed := range seeds {
			for i, value := range figuresOfTown(run("sim", 101+seed)) {
				simulated[i] = append(simulated[i], value)
			}
		}
		var running sync.WaitGroup
		summaries := make([]*results.Summary, labs)
		for lab := range labs {
			running.Go(func() {
				summaries[lab] = run("up", 201+lab, "--set", fmt.Sprint("name=town", lab), "--listen", "127.0.0.1:0")
			})
		}
		running.Wait()
		for _, s := range summaries {
			for i, value := range figuresOfTown(s) {
				emulated[i] += value / labs
			}
		}
		for i, name := range townFigures {
			least, most := slices.Min(simulated[i]), slices.Max(simulated[i])
			t.Logf("%s, %s: sim %.4g to %.4g, up %.4g", protocol, name, least, most, emulated[i])
			if !strings.Contains(name, "delay") && (emulated[i] < least || emulated[i] > most) {
				t.Errorf("%s: %s is outside sim's spread", protocol, name)
			}
		}
	}
}

// A stock kernel holds 1,024 entries of each IP version, in all its namespaces together. Permanent ones do not count.
func TestThreeHundredNodesLeaveRoomInTheNeighbourTable(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld", "ip")
	const nodes, stockLimit = 300, 1024
	for name, routing := range map[string]string{
		"babel":  "{protocol: babel}",
		"babeld": "{protocol: external, command: [babeld, -S, state, -w, wlan0], port: 6696}",
	} {
		lab := labtest.Up(t, fmt.Sprintf("ip: both\nnodes: %d\nplacement: grid\nrouting: %s\ntraffic: [{pairs: 20, ip: 6}, {pairs: 20}]", nodes, routing))
		for lab.Now().Delivered < 200 && lab.Now().Elapsed < 120 {
			time.Sleep(time.Second)
		}
		counted := map[bool]int{}
		for node := range nodes {
			for line := range strings.Lines(lab.Exec(fmt.Sprint("n", node), "ip", "neighbour", "show", "nud", "all")) {
				if !strings.Contains(line, "PERMANENT") {
					counted[strings.Contains(strings.Fields(line)[0], ":")]++
				}
			}
		}
		s := lab.Down()
		t.Logf("%s: %d entries of IPv4 count, and %d of IPv6; %d packets were delivered", name, counted[false], counted[true], s.Delivered)
		if max(counted[false], counted[true]) >= stockLimit || s.Delivered < 200 {
			t.Errorf("%v", s)
		}
	}
}

const walkers = `
duration: 150s
warmup: 40s
ip: 4
nodes: 25
area: {width: 900, height: 500}
mobility: {model: random-waypoint, speed: [1, 5]}
radio: {mac: 802.11b}
routing: {protocol: babel}
traffic: [{pairs: 8, start: 40s}]`

func TestBabelDeliversAsBabeldDoes(t *testing.T) {
	slow(t)
	labtest.Begin(t)
	labtest.NeedTools(t, "babeld")
	const babeld = "routing={protocol: external, command: [babeld, -S, state, -w, wlan0], port: 6696}"
	var (
		running      sync.WaitGroup
		summaries    [3][2]*results.Summary
		ours, theirs figures
	)
	for i := range summaries {
		path, seed := labtest.Scenario(t, walkers), fmt.Sprint("seed=", 11+i)
		summaries[i][0], _ = labtest.Run(t, "sim", path, "--set", seed)
		running.Go(func() {
			summaries[i][1], _ = labtest.Run(t, "up", path, "--set", seed, "--set", babeld, "--set", fmt.Sprint("name=walkers", i), "--listen", "127.0.0.1:0")
		})
	}
	running.Wait()
	for _, pair := range summaries {
		ours.addSummary(pair[0])
		theirs.addSummary(pair[1])
	}
	t.Logf("ours %+v\nbabeld %+v", ours, theirs)
	checkBound(t, "Babel against babeld", ours.delivery-theirs.delivery, 0.10)
}
