package e2e

import (
	"fmt"
	"math"
	"slices"
	"syscall"
	"testing"

	"testbed/internal/testkit/labtest"
)

// The walker is far from the rest, and never arrives.
const classroom = `
name: classroom
medium: userspace
nodes:
  - {name: a, at: [0, 0]}
  - {name: b, at: [200, 100], battery: 100J}
  - {name: c, at: [400, 0]}
  - {name: spare, at: [200, -300]}
  - {name: walker, at: [700, -300], waypoints: [{time: 0s, to: [700, 100], speed: 1}]}
traffic:
  - {type: cbr, from: a, to: c, rate: 10}
`

func TestPageSteersALab(t *testing.T) {
	labtest.Begin(t)
	labtest.NeedTools(t, "ping")
	b := newBrowser(t)
	lab := labtest.Up(t, classroom, "--listen", "127.0.0.1:0")
	const a, relay, spare, walker = 0, 1, 3, 4
	inRange := func(node int, want ...string) {
		t.Helper()
		labtest.Eventually(t, fmt.Sprint("the lab to have links to ", want), func() bool { return slices.Equal(lab.Now().Nodes[node].InRange, want) })
	}

	b.open(lab.URL + "/?token=stale")
	b.shows("#notice", "View only")
	b.clickAt(0, 0)
	b.shows("#routes", "c b 2")
	b.until(`!$("#steering").checkVisibility() && !$("#pause").checkVisibility()`)
	b.drag(200, -300, 200, -100)
	b.until("!page.map.view.fitted") // it moved the view

	b.open(lab.Page)
	b.until(painted(100, 50, firstFlow) + " && " + painted(300, 50, firstFlow))
	b.shows("#flows", "a → c CBR, 2 hops")
	b.shows("#delay", " ms")
	inRange(spare)
	b.drag(200, -300, 200, -100)
	inRange(spare, "a", "b", "c")
	if at := lab.Now().Nodes[spare]; math.Hypot(at.X-200, at.Y+100) > 3 {
		t.Errorf("the node was dropped at 200, -100 and is at %v, %v", at.X, at.Y)
	}

	lab.Exec("spare", "ping", "-c", "1", "-w", "30", "b")
	b.until(painted(200, 0, otherTraffic))

	b.clickAt(0, 0)
	b.shows("#node-links", "b, spare")
	b.choose("#peer", "b")
	b.click("#cut")
	inRange(a, "spare")
	b.until(painted(40, 20, cutColour))
	b.shows("#routes", "c spare 2")
	b.until(painted(300, -50, firstFlow))
	b.choose("#peer", "spare")
	b.choose("[name=delay]", "50ms")
	b.click("#impair button")
	b.until("page.map.picture.frame.faults.some((fault) => fault.to === 3 && fault.delay_s === 0.05)")
	b.shows("#events", "impair a spare")
	b.expectNoFailedRequests()
	b.choose("[name=loss]", "<i>lots</i>")
	b.click("#impair button")
	b.shows("#refusal", "<i>lots</i>")
	b.photograph("live")
	b.choose("#peer", "b")
	b.click("#restore")
	inRange(a, "b", "spare")

	b.clickAt(200, 100)
	b.click("#power")
	inRange(relay)
	b.shows("#node-state", "off")
	b.shows("#power", "Switch on")
	b.click("#power")
	inRange(relay, "a", "c", "spare")
	b.typeInto("[name=x]", "190\t90\r")
	b.shows("#node-place", "190, 90 m")

	labtest.Must(t, syscall.Kill(lab.Now().Nodes[walker].RouterPID, syscall.SIGKILL))
	b.choose("#node", fmt.Sprint(walker))
	b.shows("#node-state", "its router has died")

	b.click("#pause")
	b.shows("#census", "movement paused")
	paused := lab.Now()
	b.until(fmt.Sprint("page.player.time > ", paused.Elapsed+0.3))
	if y := lab.Now().Nodes[walker].Y; y != paused.Nodes[walker].Y {
		t.Errorf("in a pause, the walker went from %v to %v", paused.Nodes[walker].Y, y)
	}
	b.shows("#pause", "Resume movement")
	b.click("#pause")
	labtest.Eventually(t, "the walker to go on", func() bool { return lab.Now().Nodes[walker].Y > paused.Nodes[walker].Y })

	summary := lab.Down()
	b.shows("#notice", "The lab has ended")
	b.until(`$("#pause").disabled`)
	b.photograph("ended")

	b.open(labtest.Replay(t, lab.Out))
	b.seek(0)
	b.until(painted(200, -300, nodeColour))
	b.seek(evaluate[float64](b, "page.map.stage.duration_s"))
	b.until(painted(200, -100, nodeColour))
	b.shows("#events", "cut a b by hand")
	b.shows("#delivery", fmt.Sprintf("%d of %d", summary.Delivered, summary.Sent))
}
