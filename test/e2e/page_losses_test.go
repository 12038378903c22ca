package e2e

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/internal/run/results"
	"testbed/internal/testkit/labtest"
)

// The sink walks off at 3 s, and is out of the relay's reach half a second later.
const walkingOff = `
nodes:
  - {name: source, at: [0, 0]}
  - {name: relay, at: [200, 100]}
  - {name: sink, at: [400, 0], waypoints: [{time: 3s, to: [700, 0], speed: 60}]}
traffic: [{from: source, to: sink, rate: 10}]
`

const nothingScrollsInside = `[...document.querySelectorAll("body *")].every((e) => !/auto|scroll/.test(getComputedStyle(e).overflow))`

// visitTheLoss clicks its way to the one packet that the relay sent into the void.
func visitTheLoss(b *browser) {
	b.t.Helper()
	b.shows("#reasons", "out_of_range 1")
	b.click("#reasons button[value=out_of_range]")
	b.shows("#losses", "source → sink at relay")
	b.click("#losses button")
	b.shows("#loss", "out_of_range. It went source → relay. When it was sent")
	b.until("Math.abs(page.map.picture.time - 3.55) < 0.1 && Math.abs(page.map.picture.x[2] - 430) < 15")
	b.until(painted(50, 25, cutColour) + " && " + nothingScrollsInside)
}

func TestPageShowsLossesInAReplay(t *testing.T) {
	if labtest.RunBeside(t, labtest.Lasts) {
		return
	}
	b := newBrowser(t)
	markAndVisitLosses(b)
	showTheNetworkOfEachLoss(b)
	agreeOnPathsAmongMovingNodes(b)
	reachEveryLoss(b)
	sampleFairly(b)
	playReleasedReplays(b)
	b.expectNoFailedRequests()
}

// simulate opens the replay of a scenario, with packets.csv in its folder.
func (b *browser) simulate(scenario string) (summary *results.Summary, folder string) {
	b.t.Helper()
	summary, folder = labtest.Run(b.t, "sim", labtest.Scenario(b.t, scenario), "--packets")
	b.open(labtest.Replay(b.t, folder))
	return summary, folder
}

func markAndVisitLosses(b *browser) {
	summary, _ := b.simulate(walkingOff + "duration: 40s")
	for reason, count := range summary.Drops {
		if count > 0 {
			b.shows("#reasons", fmt.Sprint(reason, " ", count))
		}
	}
	visitTheLoss(b)
	b.photograph("loss")
	b.seek(4)
	beside := 200 + 22/evaluate[float64](b, "page.map.view.scale")
	b.until(`$("#loss").hidden && ` + painted(beside, 100, cutColour))
	b.seek(7)
	b.until("!" + painted(beside, 100, cutColour))

	b.resize(360, 740, 2)
	b.click("#reasons button[value=buffer_full]")
	b.click("#losses-later")
	b.shows("#losses-range", "7–12 of")
	b.click("#losses button")
	b.shows("#loss", "there was no path")
	b.until(`document.documentElement.scrollWidth <= 360 && $("#map").getBoundingClientRect().top >= 0`)
	b.photograph("loss-narrow")
	b.resize(1280, 800, 1)
}

// Each chain's routes are fixed, so that its flow loses packets from the instant that it is harmed.
const threeChains = `
nodes:
  - {name: a0, at: [0, 0], routing: {protocol: static, routes: {c0: b0}}}
  - {name: b0, at: [200, 0], routing: {protocol: static, routes: {c0: c0}}}
  - {name: c0, at: [400, 0]}
  - {name: a1, at: [0, 300], routing: {protocol: static, routes: {c1: b1}}}
  - {name: b1, at: [200, 300], routing: {protocol: static, routes: {c1: c1}}}
  - {name: c1, at: [400, 300]}
  - {name: a2, at: [0, 600], routing: {protocol: static, routes: {c2: b2}}}
  - {name: b2, at: [200, 600], routing: {protocol: static, routes: {c2: c2}}}
  - {name: c2, at: [400, 600]}
routing: {protocol: static}
traffic:
  - {from: a0, to: c0, rate: 20, start: 0s}
  - {from: a1, to: c1, rate: 20, start: 0s}
  - {from: a2, to: c2, rate: 20, start: 0s}
`

// visitFirstLosses is for threeChains, once the first has been cut, the second's relay moved and the third's switched off.
func visitFirstLosses(b *browser) {
	b.t.Helper()
	for flow, harm := range []string{"frame.faults.length === 2", "frame.x[4] > 270", "frame.off.includes(7)"} {
		first := fmt.Sprintf("page.map.losses.inOrder.find((loss) => loss.flow === %d)", flow)
		b.until(first)
		reason := fmt.Sprintf("#reasons button[value=%s]", evaluate[string](b, first+".reason"))
		if b.middle(reason); !evaluate[bool](b, fmt.Sprintf(`$(%q).ariaExpanded === "true"`, reason)) {
			b.click(reason)
		}
		b.until(fmt.Sprintf(`$("#loss-flow option[value='%d']")`, flow))
		b.choose("#loss-flow", fmt.Sprint(flow))
		b.choose("#losses-place", "0")
		b.click("#losses button")
		b.until(fmt.Sprintf("page.map.loss === %s && page.map.picture.time === page.map.loss.time_s", first))
		if !evaluate[bool](b, "Boolean((({frame}) => "+harm+")(page.map.picture))") {
			b.t.Errorf("flow %d's first loss is shown in %s", flow, evaluate[string](b, "JSON.stringify(page.map.picture)"))
		}
		b.until(fmt.Sprintf(`/broken|no path/.test($("#flows li:nth-child(%d)").innerText)`, flow+1))
	}
}

func showTheNetworkOfEachLoss(b *browser) {
	b.simulate(threeChains + `duration: 6s
events:
  - {time: 1.05s, action: cut, link: [b0, c0]}
  - {time: 2.03s, action: move, node: b1, to: [280, 300]}
  - {time: 3.01s, action: off, node: b2}`)
	visitFirstLosses(b)
	b.seek(2.02)
	b.until("page.map.picture.x[4] === 200") // it jumps, and does not glide
}

// With no routes, each packet is lost as it is sent, so the map of its loss has a path exactly if the run found one.
func agreeOnPathsAmongMovingNodes(b *browser) {
	b.simulate(`
duration: 21s
area: {width: 900, height: 600}
nodes: 12
mobility: {model: random-waypoint, speed: [10, 30]}
routing: {protocol: static}
traffic: [{pairs: 6, rate: 17}]`)
	got := evaluate[struct{ Paths, None, Wrong int }](b, `(async () => {
		const [{Reel}, {reachableFrom}] = await Promise.all(["reel", "links"].map((name) => import("./assets/" + name + ".js")));
		const {stage, losses} = page.map, sums = {paths: 0, none: 0, wrong: 0};
		const reel = new Reel(stage, await (await fetch("api/frames")).json());
		for (const {flow, time_s, shortest_hops} of losses.inOrder) {
			const shown = reachableFrom(stage, reel.stillAt(time_s).frame, stage.flows[flow].from).has(stage.flows[flow].to);
			sums[shown !== shortest_hops > 0 ? "wrong" : shown ? "paths" : "none"]++;
		}
		return sums;
	})()`)
	if got.Paths < 100 || got.None < 100 || got.Wrong > 0 {
		b.t.Errorf("the maps of the losses have %+v", got)
	}
}

// sparse is the scenario of docs/tasks/losses.md.
const sparse = `
duration: 60s
area: {width: 1000, height: 600}
nodes: 15
mobility: {model: random-waypoint, speed: [5, 20]}
radio: {mac: 802.11b}
traffic: [{pairs: 4}]
`

func reachEveryLoss(b *browser) {
	_, folder := b.simulate(sparse)
	lost := slices.DeleteFunc(labtest.ReadTable(b.t, filepath.Join(folder, "packets.csv")), func(r labtest.Row) bool { return r["reason"] == "" })
	where := func(holds func(labtest.Row) bool) (rows []labtest.Row) {
		return slices.DeleteFunc(slices.Clone(lost), func(r labtest.Row) bool { return !holds(r) })
	}

	b.seek(45.2)
	crosses := map[string]int{}
	for _, row := range where(func(r labtest.Row) bool { return r.Number(b.t, "lost_s") > 42.2 && r.Number(b.t, "lost_s") <= 45.2 }) {
		crosses[row["lost_at"]]++
	}
	shown := evaluate[map[string]int](b, `Object.fromEntries(page.map.crosses.map(({node, text}) => [page.map.stage.nodes[node].name, Number(text || 1)]))`)
	if !maps.Equal(shown, crosses) || slices.Max(slices.Collect(maps.Values(crosses))) < 50 {
		b.t.Errorf("the crosses count %v, and packets.csv %v", shown, crosses)
	}

	lost = where(func(r labtest.Row) bool { return r["reason"] == "no_route" })
	b.click("#reasons button[value=no_route]")
	b.shows("#losses-range", fmt.Sprint("1–6 of ", len(lost)))
	b.choose("#loss-path", "1")
	lost = where(func(r labtest.Row) bool { return r["shortest_hops"] != "" })
	b.shows("#losses-range", fmt.Sprint("1–6 of ", len(lost)))
	b.click("#losses button")
	b.shows("#loss", "there was a path of")
	b.photograph("loss-filters")
	last := lost[len(lost)-1]
	b.choose("#loss-flow", last["flow"])
	b.choose("#loss-node", strings.TrimPrefix(last["lost_at"], "n"))
	lost = where(func(r labtest.Row) bool { return r["flow"] == last["flow"] && r["lost_at"] == last["lost_at"] })
	b.shows("#losses-range", fmt.Sprint(" of ", len(lost)))
	b.choose("#losses-place", "1000")
	b.click("#losses li:last-child button")
	told := fmt.Sprintf("Packet %s of", last["packet"])
	b.shows("#loss", told)

	b.until(fmt.Sprintf(`location.hash.includes("loss=%s-%s") && $("#share").hash === location.hash`, last["flow"], last["packet"]))
	b.reload()
	b.shows("#loss", told)
	b.until(`$("#losses [aria-pressed=true]") && page.map.picture.time === page.map.loss.time_s`)
}

func sampleFairly(b *browser) {
	b.simulate(`
duration: 30s
nodes: [{name: a, at: [0, 0]}, {name: b, at: [1000, 0]}]
routing: {protocol: static}
traffic: [{from: a, to: b, rate: 750, start: 0s, stop: 30s}, {from: b, to: a, rate: 250, start: 0s, stop: 30s}]`)
	b.click("#reasons button[value=no_route]")
	b.shows("#unlisted", "of the 30,000: one packet in 4")
	// Each bound is four standard deviations of a fair draw.
	for part, want := range map[string][2]float64{"loss.time_s < 10": {2500, 173}, "loss.time_s >= 20": {2500, 173}, "loss.flow === 1": {1875, 150}} {
		if got := evaluate[float64](b, "page.map.losses.inOrder.filter((loss) => "+part+").length"); math.Abs(got-want[0]) > want[1] {
			b.t.Errorf("the sample has %v losses with %s, and should have about %v", got, part, want[0])
		}
	}
	b.seek(5)
	b.until(`page.map.crosses.some(({node, text}) => node === 0 && text[0] === "≈" && Math.abs(text.slice(1) - 2250) < 330)`)
}

func playReleasedReplays(b *browser) {
	stored := filepath.Join(labtest.Root(b.t), "test", "release", "testdata")
	b.open(labtest.Replay(b.t, stored+"/476f003/sim"))
	b.shows("#reasons", "selfish 6")
	b.until(`page.player.time > 0.5 && $("#caveats").hidden`)
	b.click("#reasons button[value=selfish]")
	b.click("#losses button")
	b.shows("#loss", ": selfish.")
	b.open(labtest.Replay(b.t, stored+"/format1/sim"))
	b.shows("#no-losses", "before losses were kept")
	b.until(`page.player.time > 0.5 && $("#caveats").hidden`)
}
