package e2e

import (
	"fmt"
	"path/filepath"
	"testing"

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
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	summary, folder := labtest.Run(t, "sim", labtest.Scenario(t, walkingOff+"duration: 40s"))
	b := newBrowser(t)
	b.open(labtest.Replay(t, folder))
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
	b.expectNoFailedRequests()
}

func TestPageShowsLossesLive(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	b := newBrowser(t)
	lab := labtest.Up(t, walkingOff+"medium: userspace", "--listen", "127.0.0.1:0")
	b.open(lab.Page)
	b.until("page.player.time > 9") // by when the lab has let go of its ordinary frames of that time
	visitTheLoss(b)
	b.shows("#mode", "Looking back")
	b.photograph("loss-live")
	b.click("#loss-close")
	b.until("page.map.picture.time > 9 && page.map.loss === null")
	b.expectNoFailedRequests()
}

func TestPagePlaysAReleasedReplay(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	stored := filepath.Join(labtest.Root(t), "test", "release", "testdata")
	b := newBrowser(t)
	b.open(labtest.Replay(t, stored+"/476f003/sim"))
	b.shows("#reasons", "selfish 6")
	b.until("page.player.time > 0.5")
	b.open(labtest.Replay(t, stored+"/format1/sim"))
	b.shows("#no-losses", "before losses were kept")
	b.until("page.player.time > 0.5")
	b.expectNoFailedRequests()
}
