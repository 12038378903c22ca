package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
)

// A board is what the tests read of a Grafana dashboard.
type board struct {
	Panels []struct {
		Type, Title string
		Targets     []struct {
			Expr, LegendFormat string
			Instant, Range     bool
		}
		Options struct{ ReduceOptions struct{ Calcs []string } }
	}
	Templating struct {
		List []struct{ Type, Name, Query string }
	}
}

func readBoard(t *testing.T, name string) (b board) {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(labtest.Root(t), "dashboards", name+".json"))
	labtest.Must(t, err)
	labtest.Must(t, json.Unmarshal(content, &b))
	return b
}

// queries are a board's, by "panel: legend".
func (b board) queries(t *testing.T) map[string]string {
	t.Helper()
	queries := map[string]string{}
	for _, panel := range b.Panels {
		if panel.Type != "row" && len(panel.Targets) == 0 {
			t.Errorf("the panel %q has no query", panel.Title)
		}
		for _, target := range panel.Targets {
			name := panel.Title + ": " + target.LegendFormat
			if queries[name] != "" {
				t.Errorf("two queries are called %q", name)
			}
			queries[name] = target.Expr
		}
	}
	return queries
}

func TestDashboardsAreGenerated(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	labtest.Slow(t)
	committed, fresh := filepath.Join(labtest.Root(t), "dashboards"), t.TempDir()
	labtest.Go(t, committed+"/generate", "vet", ".")
	labtest.Go(t, committed+"/generate", "test", ".") // against Grafana's own types
	labtest.Go(t, committed+"/generate", "run", ".", fresh)
	for _, name := range []string{"lab.json", "node.json"} {
		got, err := os.ReadFile(filepath.Join(committed, name))
		labtest.Must(t, err)
		want, err := os.ReadFile(filepath.Join(fresh, name))
		labtest.Must(t, err)
		if !bytes.Equal(got, want) {
			t.Errorf("dashboards/%s is out of date: run `go run -C dashboards/generate . ..`", name)
		}
	}
}

func TestDashboardsSelectOneLabOrNode(t *testing.T) {
	selector := regexp.MustCompile(`testbed_\w+(\{.*?\})?`)
	for name, matchers := range map[string]string{"lab": `{lab="$lab"}`, "node": `{lab="$lab",node="$node"}`} {
		for what, query := range readBoard(t, name).queries(t) {
			for _, found := range selector.FindAllStringSubmatch(query, -1) {
				if found[1] != matchers && found[0] != `testbed_run_start_time_seconds{lab="$lab"}` {
					t.Errorf("%s.json, %s: %s does not select %s", name, what, found[0], matchers)
				}
			}
		}
	}
}

// A view is a dashboard with its variables chosen, which shows the last minute.
type view struct {
	board
	server    prometheus
	lab, node string
}

// fill does what Grafana does with variables of one value. The window of a rate is four scrapes at the least.
func (v view) fill(query string) string {
	return strings.NewReplacer("$lab", v.lab, "$node", v.node, "$__rate_interval", "4s", "$__range", "60s").Replace(query)
}

var legendLabel = regexp.MustCompile(`\{\{(\w+)\}\}`)

// instant reports whether Grafana would ask a query once, and not over the range. draw reduces a series as lastNotNull
// does, so a stat must have that reducer.
func (b board) instant(t *testing.T, name string) bool {
	t.Helper()
	for _, panel := range b.Panels {
		for _, target := range panel.Targets {
			if name != panel.Title+": "+target.LegendFormat {
				continue
			}
			if calcs := panel.Options.ReduceOptions.Calcs; target.Instant == target.Range || panel.Type == "stat" && !slices.Equal(calcs, []string{"lastNotNull"}) {
				t.Fatalf("%s is %+v, reduced by %v", name, target, calcs)
			}
			return target.Instant
		}
	}
	t.Fatalf("there is no query %s", name)
	return false
}

// draw is the last value of each line that a query draws, by legend. It fails the test at any that cannot be drawn.
func (v view) draw(t *testing.T, name string) map[string]float64 {
	t.Helper()
	type series struct {
		Metric map[string]string
		Values [][2]json.RawMessage
		Value  [2]json.RawMessage
	}
	now, path := time.Now().Unix(), "query_range"
	parameters := url.Values{"query": {v.fill(v.queries(t)[name])}, "start": {fmt.Sprint(now - 60)}, "end": {fmt.Sprint(now)}, "step": {"1"}}
	if v.instant(t, name) {
		path, parameters = "query", url.Values{"query": parameters["query"], "time": parameters["end"]}
	}
	answer := ask[struct{ Result []series }](t, v.server, path, parameters)
	_, format, _ := strings.Cut(name, ": ")
	lines := map[string]float64{}
	for _, s := range answer.Result {
		legend := legendLabel.ReplaceAllStringFunc(format, func(field string) string {
			value := s.Metric[strings.Trim(field, "{}")]
			if value == "" {
				t.Fatalf("%s: the series %v has no %s", name, s.Metric, field)
			}
			return value
		})
		if _, taken := lines[legend]; taken {
			t.Fatalf("%s: two lines are called %q", name, legend)
		}
		if s.Values == nil {
			s.Values = append(s.Values, s.Value)
		}
		for _, point := range s.Values {
			value, err := strconv.ParseFloat(strings.Trim(string(point[1]), `"`), 64)
			if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
				t.Fatalf("%s: %s has the value %s", name, legend, point[1])
			}
			lines[legend] = value
		}
	}
	return lines
}

// expect waits until a query draws just these lines, each ending within a share of its value.
func (v view) expect(t *testing.T, name string, share float64, want map[string]float64) {
	t.Helper()
	labtest.Eventually(t, fmt.Sprintf("%s of %s %s to show %v", name, v.lab, v.node, want), func() bool {
		got := v.draw(t, name)
		for legend, value := range want {
			if shown, drawn := got[legend]; !drawn || math.Abs(shown-value) > share*value {
				return false
			}
		}
		return len(got) == len(want)
	})
}

var labelValues = regexp.MustCompile(`^label_values\((.+), (\w+)\)$`)

// choices are what each variable offers.
func (v view) choices(t *testing.T) map[string][]string {
	t.Helper()
	choices := map[string][]string{}
	for _, variable := range v.Templating.List {
		if variable.Type == "datasource" {
			continue
		}
		parts := labelValues.FindStringSubmatch(v.fill(variable.Query))
		if parts == nil {
			t.Fatalf("the variable %s has the query %q", variable.Name, variable.Query)
		}
		choices[variable.Name] = ask[[]string](t, v.server, "label/"+parts[2]+"/values", url.Values{"match[]": {parts[1]}})
	}
	return choices
}

// As patterns, the names with a dot would match the others too. In the busy lab, node ç.é sends more than its link
// carries, relays and receives, and two nodes are idle. Prometheus's rates are by the wall's time, so the lab keeps
// that: an elastic one would slow down on a busy host.
const busyLab = `
name: lab.1
clock: real
medium: userspace
nodes:
  - {name: a, at: [0, 0], battery: 500J}
  - {name: ç.é, at: [200, 0]}
  - {name: ç-é, at: [400, 0]}
  - {name: d, at: [600, 0]}
  - {name: idle1, at: [0, 900], battery: 50J}
  - {name: idle2, at: [0, 1800], battery: 60J}
radio: {rate: 200kbit}
energy: {battery: 100J}
routing: {hello: always}
traffic:
  - {from: ç.é, to: d, rate: 100}
  - {from: a, to: ç.é, rate: 10}
  - {from: d, to: a, rate: 5}
`

// The quiet lab delivers 10 packets, gives up 10 and falls silent, so its totals can be compared exactly.
const quietLab = `
name: lab-1
nodes:
  - {name: a, at: [0, 0]}
  - {name: ç.é, at: [200, 0]}
  - {name: far, at: [900, 0]}
routing: {hello: never, expanding_ring: false, rreq_retries: 0}
traffic:
  - {from: a, to: ç.é, rate: 10, stop: 1s}
  - {from: a, to: far, rate: 10, stop: 1s}
`

func TestDashboardQueries(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "prometheus")
	busy := labtest.Up(t, busyLab, "--listen", "127.0.0.1:0")
	quiet := labtest.Up(t, quietLab, "--listen", "127.0.0.1:0")
	server := startPrometheus(t, busy, quiet)
	lab, node := view{readBoard(t, "lab"), server, busy.Name, ""}, view{readBoard(t, "node"), server, busy.Name, "ç.é"}
	for _, v := range []view{lab, node} {
		for name := range v.queries(t) {
			labtest.Eventually(t, "data in "+name, func() bool { return len(v.draw(t, name)) > 0 })
		}
	}

	type lines = map[string]float64
	const exact, roughly = 1e-6, 0.1
	lab.expect(t, "Nodes: Nodes", exact, lines{"Nodes": 6})
	lab.expect(t, "Routers up: Routers up", exact, lines{"Routers up": 6})
	lab.expect(t, "Links: links", exact, lines{"links": 6})
	lab.expect(t, "Packets: sent", roughly, lines{"sent": 115})
	lab.expect(t, "Lowest batteries: {{node}}", 0.5, lines{"idle1": 50, "idle2": 60, "ç.é": 100, "ç-é": 100, "d": 100})
	node.expect(t, "Sent by interface: {{interface}}", roughly, lines{"wlan0": 200e3 / 8})
	node.expect(t, "Packets: delivered", roughly, lines{"delivered": 10})
	node.expect(t, "Queue: waiting", roughly, lines{"waiting": 50})
	node.expect(t, "Position: {{axis}}", exact, lines{"x": 200, "y": 0})
	node.node = "idle1"
	node.expect(t, "Power: power", roughly, lines{"power": 0.035})

	lab.lab, node.lab, node.node = quiet.Name, quiet.Name, "ç.é"
	lab.expect(t, "Drops: {{reason}}", exact, lines{"no_route": 0})
	lab.expect(t, "Discoveries: failed", exact, lines{"failed": 1})
	lab.expect(t, "Routers up: Routers up", exact, lines{"Routers up": 3})
	node.expect(t, "Delivered here: Delivered here", exact, lines{"Delivered here": 10})
	labs := []string{quiet.Name, busy.Name}
	if got := lab.choices(t); !slices.Equal(got["lab"], labs) {
		t.Errorf("lab.json offers %v", got)
	}
	if got := node.choices(t); !slices.Equal(got["lab"], labs) || !slices.Equal(got["node"], []string{"a", "far", "ç.é"}) {
		t.Errorf("node.json offers %v", got)
	}
	summary := quiet.Down()
	for title, value := range (lines{
		"Delivery ratio": *summary.DeliveryRatio, "Mean delay": *summary.DelayMean,
		"Control sent": float64(summary.ControlPackets), "Routing load": *summary.RoutingLoad,
	}) {
		lab.expect(t, title+": "+title, exact, lines{title: value})
	}
}

// The lab is busy to its last instant. An earlier one of the same name had more nodes, and another type of packet.
func TestEveryStatMatchesTheSummaryAfterTheEnd(t *testing.T) {
	labtest.Begin(t)
	labtest.NeedTools(t, "prometheus")
	const field = "name: field\narea: {width: 700, height: 500}\nmobility: {model: random-waypoint}\ntraffic: [{pairs: 8, rate: 10}]\n"
	earlier := labtest.Up(t, field+"nodes: 33\nrouting: {rrep_ack: true}", "--listen", "127.0.0.1:0")
	server := startPrometheus(t, earlier)
	labtest.Eventually(t, "the earlier lab to be scraped", func() bool { return server.count(t, "up == 1") == 34 })
	earlier.Down()
	lab := labtest.Up(t, field+"nodes: 30\nduration: 3.3s\nrouting: {hello: always}", "--listen", strings.TrimPrefix(earlier.URL, "http://"))
	labtest.Must(t, syscall.Kill(lab.Nodes[29].RouterPID, syscall.SIGKILL))
	labtest.Eventually(t, "the end", func() bool { return exists(lab.Out + "/summary.json") })
	time.Sleep(5 * time.Second)

	s := labtest.ReadSummary(t, lab.Out)
	expect := func(v view, want map[string]float64) {
		t.Helper()
		for _, panel := range v.Panels {
			if panel.Type != "stat" {
				continue
			}
			value, defined := want[panel.Title]
			got := v.draw(t, panel.Title+": "+panel.Title)
			if shown, drawn := got[panel.Title]; drawn != defined || math.Abs(shown-value) > 1e-8*value {
				t.Errorf("%s of %s %s shows %v, and the results have %v", panel.Title, v.lab, v.node, got, value)
			}
		}
	}
	expect(view{readBoard(t, "lab"), server, lab.Name, ""}, map[string]float64{
		"Elapsed": s.Duration, "Nodes": 30, "Routers up": float64(30 - len(s.Realtime.RoutersDied)), "Delivery ratio": *s.DeliveryRatio,
		"Mean delay": *s.DelayMean, "Control sent": float64(s.ControlPackets), "Routing load": *s.RoutingLoad, "Energy used": s.Energy,
	})
	for _, node := range labtest.ReadTable(t, lab.Out+"/nodes.csv") {
		want := map[string]float64{
			"Router up": 1, "Delivered here": 0, "Forwarded": node.Number(t, "data_forwarded"),
			"Control sent": node.Number(t, "control_packets"), "Energy used": node.Number(t, "energy_j"),
		}
		if node["node"] == "n29" {
			want["Router up"] = 0
		}
		for _, flow := range labtest.ReadTable(t, lab.Out+"/flows.csv") { // no node is in two
			if flow["to"] == node["node"] && flow["delivered"] != "0" {
				want["Delivered here"], want["Mean delay"] = flow.Number(t, "delivered"), flow.Number(t, "delay_mean_s")
			}
		}
		expect(view{readBoard(t, "node"), server, lab.Name, node["node"]}, want)
	}
}
