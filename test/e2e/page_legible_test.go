package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestPageShowsWhatAReplayHolds(t *testing.T) {
	if labtest.RunBeside(t, labtest.Lasts) {
		return
	}
	b := newBrowser(t)
	tellWiresChannelsAndGatewaysApart(b)
	tellStackedNodesApart(b)
	leaveOutAbsentVehicles(b)
	findALossInACrowd(b)
	readLongNames(b)
	markAttackersAndTheWarmup(b)
	markLossyLinks(b)
	playASweepsRun(b)
	b.expectNoFailedRequests()
}

// photographBoth is photograph at a phone's width and a desk's.
func (b *browser) photographBoth(name string) {
	b.t.Helper()
	if os.Getenv("TESTBED_SCREENSHOTS") == "" {
		return
	}
	for _, width := range []int{360, 1280} {
		b.resize(width, 800, 1)
		b.pixel(0, 0)
		b.photograph(fmt.Sprint(name, "-", width))
	}
}

// clickNode clicks where a node is drawn.
func (b *browser) clickNode(node int) {
	b.t.Helper()
	b.pixel(0, 0)
	place := evaluate[[2]float64](b, fmt.Sprintf("page.map.view.placeAt(page.map.sheet.x[%d], page.map.sheet.y[%[1]d])", node))
	b.clickAt(place[0], place[1])
}

func tellStackedNodesApart(b *browser) {
	b.simulate(`
duration: 40s
nodes:
  - {name: base, at: [0, 0]}
  - {name: mast, at: [0, 0, 30]}
  - {name: drone-low, at: [200, 0, 80]}
  - {name: drone-high, at: [200, 0, 300]}
  - {name: climber, at: [400, 0, 0], waypoints: [{time: 5s, to: [400, 0, 400], speed: 15}]}
  - {name: rover, at: [560, 40]}
  - {name: diver, at: [100, 120, -40]}
traffic: [{from: base, to: rover}, {from: mast, to: drone-high}]`)
	b.seek(10.1)
	b.until(`page.map.sheet.y[3] < page.map.sheet.y[2] - 2 * page.map.sheet.radius`)
	for _, node := range []int{0, 1, 2, 3} {
		b.clickNode(node)
		b.until(fmt.Sprint("page.map.selected === ", node))
	}
	b.photographBoth("stacked")

	b.click("#side")
	b.until(painted(200, 300, nodeColour) + " && " + painted(400, 76.5, nodeColour) + " && " + painted(100, -40, nodeColour))
	b.clickAt(200, 80)
	b.shows("#node-place", "200, 0, 80 m")
	b.photographBoth("side")

	b.click("#zoom-in")
	b.until(`location.hash.startsWith("#t=10.1&node=drone-low&side=1&view=")`)
	scale := evaluate[float64](b, "page.map.view.scale")
	b.reload()
	b.until(fmt.Sprintf(`page.map.picture.time === 10.1 && !page.player.playing && page.map.selected === 2 && page.map.view.side && `+
		`Math.abs(page.map.view.scale / %v - 1) < 0.001`, scale))
	evaluate[string](b, `location.hash = "t=-5&node=nobody&flow=9&loss=x&view=1,NaN,0"`)
	b.until(`page.map.picture.time === 0 && page.map.selected === null && !page.map.view.side && page.map.view.fitted`)

	for _, control := range []string{"#fit", "#play", "input[name=names]", "#flows button"} {
		b.click(control)
		was := evaluate[[2]bool](b, "[page.player.playing, page.map.layers.names]")
		b.press(" ")
		b.until(fmt.Sprintf("page.player.playing === %v && page.map.layers.names === %v", !was[0], was[1]))
	}
}

func leaveOutAbsentVehicles(b *browser) {
	trace := "<fcd-export>\n"
	for second := range 30 { // each of 26 vehicles is there for five seconds
		trace += fmt.Sprintf(`<timestep time="%d">`, second)
		for v := max(second-4, 0); v <= min(second, 25); v++ {
			trace += fmt.Sprintf(`<vehicle id="v%d" x="%d" y="%d"/>`, v, 100*(second-v), 40*v)
		}
		trace += "</timestep>\n"
	}
	path := filepath.Join(b.t.TempDir(), "cars.fcd.xml")
	labtest.Must(b.t, os.WriteFile(path, []byte(trace+"</fcd-export>\n"), 0o644))
	b.simulate(fmt.Sprintf("duration: 29s\nmobility: {trace: %q}\nevents: [{time: 10.2s, action: off, node: v9}]", path))
	b.seek(10.4)
	const offColour = "#a3aebb"
	b.shows("#census", "5 nodes")
	b.until(`[...$("#node").options].filter((option) => !option.hidden).map((option) => option.text).join() === "none,v6,v7,v8,v9,v10"`)
	b.until(painted(240, 320, nodeColour) + " && page.map.nodeAt(page.map.sheet.x[9], page.map.sheet.y[9]) === 9")
	b.until("!" + painted(7, 800, offColour) + " && page.map.nodeAt(page.map.sheet.x[20], page.map.sheet.y[20]) === null")
	b.photographBoth("vehicles")
}

func findALossInACrowd(b *browser) {
	b.simulate(`
duration: 4s
nodes: 300
placement: grid
routing: {protocol: static}
traffic: [{from: n299, to: n0, start: 2.05s, count: 1}]`)
	b.seek(1)
	for range 4 {
		b.click("#zoom-in")
	}
	const inView = `(({view, sheet: {x, y}}) => x[299] > 0 && x[299] < view.width && y[299] > 0 && y[299] < view.height)(page.map)`
	b.until("!" + inView)
	b.click("#reasons button")
	b.click("#losses button")
	b.until(inView)
	b.shows("#loss", "The table of n299, 0.2 s later, had no route to n0.")
	b.shows("#tables-title", "Its router, at 2.2 s (0.2 s later)")
	b.photographBoth("crowd-loss")
	b.choose("#node", "0")
	b.shows("#tables-title", "Its router, at 0.0 s (2.0 s earlier)")
}

func readLongNames(b *browser) {
	const first, second = "weather-station-on-the-north-ridge-mast1", "ambulance-seven"
	b.simulate(fmt.Sprintf("duration: 3s\nnodes: [{name: %s, at: [0, 0]}, {name: %s, at: [900, 0]}]\nrouting: {protocol: static}\n"+
		"traffic: [{from: %[1]s, to: %[2]s, start: 0s}]", first, second))
	b.click("#reasons button")
	b.click("#losses button")
	b.shows("#loss", first)
	for _, width := range []int{360, 1280} {
		b.resize(width, 800, 1)
		b.until(`[...document.querySelectorAll("#losses button, #flows button")].every((row) => row.offsetHeight < 6 * 20 && row.scrollWidth <= row.clientWidth)`)
		b.until(fmt.Sprint("document.documentElement.scrollWidth <= ", width))
	}
	b.photographBoth("long-names")
}

func markAttackersAndTheWarmup(b *browser) {
	const attackerColour = "#9f1239"
	summary, _ := b.simulate(`
duration: 20s
warmup: 5s
nodes:
  - {name: source, at: [0, 0]}
  - {name: relay, at: [200, 0]}
  - {name: sink, at: [400, 0]}
  - {name: thief, at: [0, 200], attack: black-hole}
  - {name: decoy, at: [-200, 0]}
attackers: {count: 1, attack: {kind: grey-hole, start: 8s}}
traffic: [{from: source, to: sink, start: 0s}, {from: decoy, to: source, start: 0s}]`)
	b.seek(2)
	b.shows("header", "Warm-up")
	b.shows("#legend", "Attacker")
	b.until(painted(0, 200, attackerColour) + " && " + painted(200, 0, nodeColour))
	b.clickAt(200, 0)
	b.shows("#node-attack", "grey hole, drops 50%, from 8 s, honest now")
	b.seek(20)
	b.until(painted(200, 0, attackerColour) + ` && $("#warming").hidden`)
	b.shows("#delivery", "0–20 s, with warm-up:")
	b.shows("#summary", fmt.Sprintf("5–20 s, without the warm-up Delivered %d of %d", summary.Delivered, summary.Sent))
	b.shows("#summary", fmt.Sprintf("Control %d packets", summary.ControlPackets))
	b.click("#reasons button[value=black_hole]")
	b.shows("#reason-meaning", "an attacker claimed the best route")
	b.photographBoth("attackers")
}

func markLossyLinks(b *browser) {
	const lossyColour = "#dd8500"
	const places = "duration: 1s\nnodes: [{name: a, at: [0, 0]}, {name: b, at: [60, 0]}, {name: c, at: [60, 250]}]\n"
	for _, cause := range []string{
		"links: [[a, b], {between: [b, c], loss: 30%}]",
		"radio: {fading: rayleigh}",
		"radio: {fading: rayleigh}\nobstacles: {buildings: [{corners: [[500, 500], [510, 500], [510, 510]]}]}",
	} {
		b.simulate(places + cause)
		b.shows("#legend", "Lossy")
		b.until(painted(60, 125, lossyColour) + " && " + painted(30, 0, linkColour) + " && !" + painted(30, 0, lossyColour))
	}
	b.choose("#node", "1")
	b.shows("#node-links", "a, c (lossy)")
	b.photographBoth("lossy")
}

func playASweepsRun(b *browser) {
	dir := b.t.TempDir()
	experiment := filepath.Join(dir, "experiment.yaml")
	text := fmt.Sprintf("base: %s\nseeds: [7]\nvary: {routing.protocol: [aodv]}", labtest.Scenario(b.t, sparse))
	labtest.Must(b.t, os.WriteFile(experiment, []byte(text), 0o644))
	labtest.Output(b.t, labtest.Program(b.t, "testbed"), "sweep", experiment, "--out", dir+"/sweep")
	runs, err := filepath.Glob(dir + "/sweep/runs/*/seed-7")
	if err != nil || len(runs) != 1 {
		b.t.Fatalf("the sweep has the runs %v: %v", runs, err)
	}
	stored := labtest.ReadSummary(b.t, runs[0])
	b.open(labtest.Replay(b.t, runs[0]))
	b.seek(60)
	b.shows("#delivery", fmt.Sprintf("%d of %d", stored.Delivered, stored.Sent))
	b.until(`$("#caveats").hidden`)

	scenario := filepath.Join(runs[0], "scenario.yaml")
	labtest.Must(b.t, os.WriteFile(scenario, []byte(strings.Replace(labtest.ReadFile(b.t, scenario), "seed: 7", "seed: 8", 1)), 0o644))
	b.open(labtest.Replay(b.t, runs[0]))
	b.shows("#caveats", fmt.Sprintf("differ from those of the stored run, which delivered %d of", stored.Delivered))

	_, folder := labtest.Run(b.t, "sim", scenario)
	recording := filepath.Join(folder, "replay.jsonl.gz")
	labtest.Must(b.t, os.Truncate(recording, int64(len(labtest.ReadFile(b.t, recording))/2)))
	b.open(labtest.Replay(b.t, folder))
	b.shows("#caveats", "The recording was cut short at")
	b.shows("#caveats", "the run went on to 60.0 s")
	b.photographBoth("cut-short")
}
