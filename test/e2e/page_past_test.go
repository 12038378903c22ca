package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestPageNeverContradictsALab(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	b := newBrowser(t)
	lab := labtest.Up(t, threeChains+`  - {from: a0, to: c0, start: 900s}
  - {from: a0, to: c0, start: 0s, stop: 1s}
  - {from: a0, to: c0, start: 0s, count: 2}
medium: userspace`, "--listen", "127.0.0.1:0")
	b.open(lab.Page)
	b.shows("#flows", "a2 → c2 CBR, 2 hops a0 → c0 CBR, starts at 900 s a0 → c0 CBR, ended a0 → c0 CBR, ended")
	links := fmt.Sprint(lab.Now().Links, " directed links")
	b.shows("#census", links)
	if said := labtest.Output(t, labtest.Program(t, "testbed"), "status", lab.Name); !strings.Contains(said, links) {
		t.Errorf("the page has %s, and status says:\n%s", links, said)
	}

	delayWithoutLoss(b)
	b.choose("#node", "1")
	b.choose("#peer", "c0")
	b.doubleClick("#cut")
	b.drag(200, 300, 300, 300)
	b.choose("#node", "7")
	b.doubleClick("#power")
	b.shows("#node-state", "off")
	followTheList(b)
	visitFirstLosses(b)
	leaveThePastAlone(b)
	waitForAStoppedLab(b, lab)
	endWhileLookingBack(b, lab)

	var actions []string
	for _, row := range labtest.ReadTable(t, filepath.Join(lab.Out, "events.csv")) {
		actions = append(actions, row["action"])
	}
	if got := strings.Join(actions, " "); got != "impair restore cut move off pause" {
		t.Errorf("the lab was told to %s", got)
	}
}

func delayWithoutLoss(b *browser) {
	b.choose("#node", "0")
	b.choose("[name=delay]", "3s")
	b.doubleClick("#impair button")
	b.shows("#events", "impair a0 b0")
	for end := evaluate[float64](b, "page.player.time") + 4; evaluate[float64](b, "page.player.time") < end; {
		if lost := evaluate[map[string]int](b, `(await new Promise((wake) => setTimeout(wake, 200)), page.map.losses.counts)`); len(lost) > 0 {
			b.t.Fatalf("packets that are on their way are listed as %v", lost)
		}
	}
	b.click("#restore")
}

func followTheList(b *browser) {
	const reason = "#reasons button[value=out_of_range]"
	b.click(reason)
	counted := fmt.Sprintf(`Number($(%q).lastChild.innerText.replace(",", ""))`, reason)
	b.until(fmt.Sprintf(`%s > %v && $("#losses-range").innerText.endsWith("–%%s of %%s".replaceAll("%%s", $(%q).lastChild.innerText))`,
		counted, evaluate[float64](b, counted), reason))
}

func leaveThePastAlone(b *browser) {
	b.shows("#mode", "Looking back")
	b.shows("#loss", "The past cannot be steered")
	b.shows("#tables-title", "s later)")
	b.photograph("loss-live")
	b.click("#pause")
	b.click("#power")
	b.drag(0, 0, 100, 100)
	b.until(`!page.map.view.fitted && location.hash.includes("loss=2-") && !$("#share").href.includes("token")`)
	b.reload()
	b.shows("#mode", "Looking back")
	b.click("#loss-close")
	b.until(`!page.map.picture.still && page.map.loss === null && !$("#pause").disabled`)
	b.expectNoFailedRequests()
}

func waitForAStoppedLab(b *browser, lab *labtest.Lab) {
	labtest.Must(b.t, syscall.Kill(lab.PID, syscall.SIGSTOP))
	defer func() { _ = syscall.Kill(lab.PID, syscall.SIGCONT) }() // in case the test fails first
	b.click("#pause")
	b.shows("#waiting", "Waiting for the lab to pause")
	b.shows("#notice", "The lab does not answer") // its other requests have timed out
	b.photograph("no-answer")
	b.until(`$("#refusal").hidden`)
	labtest.Must(b.t, syscall.Kill(lab.PID, syscall.SIGCONT))
	b.shows("#census", "movement paused")
	b.until(`$("#refusal").hidden && $("#waiting").hidden`)
}

func endWhileLookingBack(b *browser, lab *labtest.Lab) {
	const agree = `$("#notice").innerText.includes("The map shows it at " + $("#clock").innerText + ".")`
	b.click("#losses button")
	b.shows("#mode", "Looking back")
	evaluate[bool](b, `Boolean(Object.defineProperty(document, "hidden", {value: true}))`)
	hidden := lab.Now().Elapsed
	b.until(fmt.Sprint("page.player.reel.end > ", hidden+1))
	lab.Down()
	b.shows("#notice", "The lab has ended")
	b.until(agree + " && page.map.picture.time === page.map.loss.time_s")
	b.click("#loss-close")
	b.until(fmt.Sprint(agree, " && page.map.picture.time > ", hidden+1))
}
