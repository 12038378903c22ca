package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// The flow goes through upper, which is switched off once lower has walked in.
const handOver = `
duration: 20s
nodes:
  - {name: source, at: [0, 0]}
  - {name: upper, at: [200, 100], battery: 10J}
  - {name: lower, at: [200, -300], waypoints: [{time: 0s, to: [200, -100], speed: 20}]}
  - {name: sink, at: [400, 0]}
traffic:
  - {type: cbr, from: source, to: sink, rate: 10, start: 2s}
events:
  - {time: 12s, action: off, node: upper}
`

func TestPageReplaysASimulation(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	summary, folder := labtest.Run(t, "sim", labtest.Scenario(t, handOver))
	b := newBrowser(t)
	b.open(labtest.Replay(t, folder))
	b.shows("#mode", "Replay")
	b.until("page.player.time > 0.1")

	b.seek(1)
	b.shows("#delay", "nothing delivered")
	b.shows("#flows", "source → sink CBR, starts at 2 s")
	b.until(painted(100, 50, linkColour) + " && !" + painted(0, 0, requestColour))
	b.seek(2.1)
	b.until(painted(0, 0, nodeColour) + " && page.map.picture.requests.has(0)")
	b.until(painted(250*evaluate[float64](b, "page.map.picture.requests.get(0)")+4, 0, requestColour))

	b.seek(5.1) // between two frames
	b.shows("#clock", "5.1 s of 20 s")
	b.until("Math.abs(page.map.picture.y[2] + 198) < 0.01 && " + painted(200, -198, nodeColour))
	b.until(painted(100, 50, firstFlow) + " && " + painted(300, 50, firstFlow))
	b.clickAt(0, 0)
	b.shows("#routes", "sink upper 2")
	b.shows("#node-links", "upper")
	b.click("input[name=paths]")
	b.until("!" + painted(300, 50, firstFlow))
	b.click("input[name=paths]")

	b.seek(12)
	b.shows("#flows", "broken")
	b.seek(16)
	b.shows("#routes", "sink lower 2")
	b.shows("#events", "12.0 s off upper")
	b.until(painted(300, -50, firstFlow) + " && !" + painted(300, 50, firstFlow) + " && !" + painted(200, 100, nodeColour))
	b.photograph("replay")

	scale := evaluate[float64](b, "page.map.view.scale")
	b.click("#zoom-out")
	b.until(fmt.Sprintf("page.map.view.scale < %v && %s", scale, painted(400, 0, nodeColour)))
	b.click("#fit")

	b.choose("#speed", "20")
	b.click("#play")
	b.shows("#clock", "20.0 s of 20 s")
	b.shows("#play", "Play")
	b.shows("#delivery", fmt.Sprintf("0–20 s: %d of %d", summary.Delivered, summary.Sent))
	b.shows("#delay", fmt.Sprintf("%.3g ms", *summary.DelayMean*1000))
	b.shows("#overhead", fmt.Sprintf("%d packets", summary.ControlPackets))

	b.resize(390, 800, 2)
	b.until(`document.documentElement.scrollWidth <= 390 && page.map.view.column(400) < 390 && $("#figures").width === 2 * $("#figures").clientWidth`)
	b.photograph("narrow")
	b.expectNoFailedRequests()
}

func TestReplayAnswersOnlyToItsNames(t *testing.T) {
	_, folder := labtest.Run(t, "sim", labtest.Scenario(t, handOver))
	address := labtest.Replay(t, folder, "--allow-host", "lab.example")
	for host, want := range map[string]int{"lab.example": http.StatusOK, "other.example": http.StatusForbidden} {
		request, err := http.NewRequest("GET", address, nil)
		labtest.Must(t, err)
		request.Host = host
		response, err := http.DefaultClient.Do(request)
		labtest.Must(t, err)
		labtest.Must(t, response.Body.Close())
		if response.StatusCode != want {
			t.Errorf("Host %s got %s", host, response.Status)
		}
	}
}

func TestReplayRefusesAFolderWithNoRecording(t *testing.T) {
	folder := t.TempDir()
	said, err := exec.Command(labtest.Program(t, "testbed"), "replay", folder).CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 2 || !strings.Contains(string(said), folder) {
		t.Errorf("it ended with %v, and said %s", err, said)
	}
}
