package race

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
)

// The detector slows everything, so these tests ask only that the work was done, and nothing of its timing.

const field = `
warmup: 0.5s
nodes: [a, b, c, d, e, {name: f, battery: 0.1J}, {name: far, at: [5000, 0], waypoints: []}]
area: {width: 500, height: 200}
mobility: {model: random-waypoint, speed: [5, 20]}
energy: {battery: 100J}
traffic: [{from: a, to: e, rate: 20}, {from: b, to: d, size: 3000}, {from: c, to: far}, {from: f, to: a}]
events: [{time: 1s, action: off, node: c}, {time: 1.5s, action: on, node: c}]
`

// What the page and Prometheus ask for.
var pages = []string{
	"/", "/api/stage", "/api/frames?after=0", "/api/history", "/api/losses", "/api/moment?at=1", "/api/tables?node=0",
	"/api/tables?node=3", "/metrics", "/nodes/a/metrics", "/nodes/d/metrics", "/sd",
}

func TestALabThatIsWatchedAndSteered(t *testing.T) {
	for name, flags := range map[string][]string{
		"elastic": {"--set", "radio.mac=802.11b", "--set", "routing.hello=always"},
		"real": {
			"--set", "medium=userspace", "--set", "routing.protocol=dsr",
			"--set", "traffic.1={type: tcp, from: b, to: d, rate: 20}",
			"--set", "apps=[{node: d, command: [sleep, 600]}]",
		},
		"slowed": {"--set", "clock=2", "--set", "routing={protocol: olsr, hello_interval: 200ms, tc_interval: 400ms}"},
	} {
		t.Run(name, func(t *testing.T) {
			detect(t)
			lab := labtest.Up(t, field, append(flags, "--listen", "127.0.0.1:0", "--pcap", "--packets", "--log")...)
			stop := watch(t, lab)
			defer stop()
			actions := 0
			for range 2 {
				actions += steer(t, lab)
			}
			lab.Exec("a", "true")
			labtest.Eventually(t, "traffic, and a battery to run out", func() bool {
				now := lab.Now()
				return now.Delivered > 0 && now.Elapsed > 3
			})
			if s := lab.Down(); s.EventsByHand != actions || s.NodesEmpty != 1 || len(s.Realtime.RoutersDied) > 0 {
				t.Errorf("after %d actions:\n%v", actions, s)
			}
		})
	}
}

// watch keeps asking for every page at once, through the lab's end too. Each must be answered before stop.
func watch(t *testing.T, lab *labtest.Lab) (stop func()) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	var watchers sync.WaitGroup
	for _, page := range pages {
		watchers.Go(func() {
			answered := false
			for ; ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
				answered = request(ctx, http.MethodGet, lab.URL+page, "") == nil || answered
			}
			if !answered {
				t.Errorf("%s was never answered", page)
			}
		})
	}
	return func() {
		cancel()
		watchers.Wait()
	}
}

func request(ctx context.Context, method, address, body string) error {
	r, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(body))
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("%s: %s", response.Status, answer)
	}
	return err
}

// steer takes every action, some as the page does and the others by command, at the same time.
func steer(t *testing.T, lab *labtest.Lab) (actions int) {
	t.Helper()
	byPage := []string{
		`{"action": "pause"}`, `{"action": "off", "node": "d"}`, `{"action": "on", "node": "d"}`,
		`{"action": "move", "node": "b", "to": [250, 100], "speed": 50}`, `{"action": "resume"}`,
	}
	byCommand := []string{"cut a e", "impair a b --loss 20%", "restore a e", "restore a b", "move e 200 100"}
	_, token, _ := strings.Cut(lab.Page, "token=")
	var page sync.WaitGroup
	defer page.Wait()
	page.Go(func() {
		for _, event := range byPage {
			if err := request(t.Context(), http.MethodPost, lab.URL+"/api/steer?token="+token, event); err != nil {
				t.Errorf("%s: %v", event, err)
			}
		}
	})
	for _, line := range byCommand {
		labtest.Output(t, labtest.Program(t, "testbed"), strings.Fields(line)...)
	}
	return len(byPage) + len(byCommand)
}

func TestASweepAndItsReport(t *testing.T) {
	for mode, seeds := range map[string]int{"sim": 3, "up": 1} {
		t.Run(mode, func(t *testing.T) {
			detect(t)
			base, out := labtest.Scenario(t, field+"duration: 2s\nmedium: userspace"), t.TempDir()
			const grid = "base: %s\nmode: %s\nseeds: %d\nvary: {routing.protocol: [aodv, dsr]}\nbaseline: aodv"
			experiment := labtest.Scenario(t, fmt.Sprintf(grid, base, mode, seeds))
			labtest.Output(t, labtest.Program(t, "testbed"), "sweep", experiment, "--out", out, "--jobs", "3")
			runs := labtest.ReadTable(t, out+"/runs.csv")
			for _, run := range runs {
				if run["complete"] != "true" || run.Number(t, "delivered") == 0 {
					t.Errorf("a run gave %v", run)
				}
			}
			if len(runs) != 2*seeds || labtest.ReadFile(t, out+"/report.html") == "" {
				t.Errorf("%d runs were reported", len(runs))
			}
		})
	}
}
