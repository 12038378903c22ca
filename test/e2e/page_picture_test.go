package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"testbed/internal/testkit/labtest"
)

const campus = `
name: campus
duration: 60s
area: {width: 1500, height: 720}
nodes: 40
mobility: {model: random-waypoint, speed: [2, 9]}
radio: {mac: 802.11b}
energy: {battery: [8J, 25J]}
traffic:
  - {type: cbr, pairs: 4, rate: 12, size: 512}
events:
  - {time: 10s, action: impair, link: [n23, n5], loss: 20%}
  - {time: 15s, action: off, node: n6}
`

// TestPagePicture makes the manual's live-page.png and town.png:
//
//	TESTBED_SCREENSHOTS=$PWD/docs/tasks go test ./test/e2e -run TestPagePicture
func TestPagePicture(t *testing.T) {
	if os.Getenv("TESTBED_SCREENSHOTS") == "" {
		t.Skip("set TESTBED_SCREENSHOTS to the folder for the picture")
	}
	_, folder := labtest.Run(t, "sim", labtest.Scenario(t, campus))
	b := newBrowser(t)
	b.open(labtest.Replay(t, folder))
	// A moment when route requests are spreading.
	b.seek(evaluate[float64](b, `(await (await fetch("api/frames?after=20")).json()).find((frame) => frame.requests?.length > 10).time_s`))
	b.choose("#node", "1")
	b.shows("#tables-title", "Its router, at")
	b.photograph("live-page")

	_, folder = labtest.Run(t, "sim", filepath.Join(labtest.Root(t), "examples", "town.yaml"))
	b.open(labtest.Replay(t, folder))
	b.seek(45)
	b.photograph("town")
}

const crowd = `
duration: 14s
area: {width: 1550, height: 780}
nodes: 300
mobility: {model: random-waypoint, speed: [4, 18]}
energy: {battery: 50J}
traffic:
  - {type: cbr, pairs: 20, rate: 4}
`

// BenchmarkPage plays 300 nodes. Reading a pixel back makes the browser finish drawing, so that the time is all of it.
func BenchmarkPage(b *testing.B) {
	_, folder := labtest.Run(b, "sim", labtest.Scenario(b, crowd))
	address := labtest.Replay(b, folder)
	for _, density := range []float64{1, 2} {
		b.Run(fmt.Sprint("density=", density), func(b *testing.B) {
			tab := newBrowser(b)
			tab.resize(1280, 800, density)
			tab.open(address)
			var got struct{ Rate, Mean, Worst float64 }
			for b.Loop() {
				tab.seek(1)
				tab.click("#play")
				got.Rate = evaluate[float64](tab, `(async () => {
					let pictures = 0;
					for (const end = performance.now() + 4000; await new Promise(requestAnimationFrame) < end; ) pictures++;
					return pictures / 4;
				})()`)
				times := evaluate[[2]float64](tab, `(async () => {
					const {map} = page, times = [], draw = map.draw;
					map.draw = (picture) => {
						const start = performance.now();
						draw.call(map, picture);
						for (const canvas of [map.ground, map.canvas]) canvas.getContext("2d").getImageData(0, 0, 1, 1);
						times.push(performance.now() - start);
					};
					await new Promise((wake) => setTimeout(wake, 4000));
					delete map.draw;
					return [times.reduce((a, b) => a + b) / times.length, Math.max(...times)];
				})()`)
				got.Mean, got.Worst = times[0], times[1]
			}
			b.ReportMetric(got.Rate, "pictures/s")
			b.ReportMetric(got.Mean, "ms/picture")
			b.ReportMetric(got.Worst, "worst-ms")
			b.ReportMetric(evaluate[float64](tab, `(await import("./assets/links.js")).linkCount(page.map.stage, page.map.picture.frame)`), "links")
			tab.photograph(fmt.Sprint("crowd-", density))
		})
	}
}
