package e2e

import (
	"encoding/json"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/labtest"
)

// startPrometheus runs the real server with the shipped configuration, pointed at a lab, and returns a function
// that counts the series that a query gives.
func startPrometheus(t *testing.T, lab *labtest.Lab) (count func(query string) int) {
	t.Helper()
	shipped, err := os.ReadFile(filepath.Join(labtest.Root(t), "prometheus.yml"))
	labtest.Must(t, err)
	dir := t.TempDir()
	config := filepath.Join(dir, "prometheus.yml")
	labtest.Must(t, os.WriteFile(config, []byte(strings.ReplaceAll(string(shipped), "http://127.0.0.1:9900", lab.URL)), 0o644))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	labtest.Must(t, err)
	labtest.Must(t, free.Close())
	server := exec.CommandContext(t.Context(), "prometheus", "--config.file", config, "--storage.tsdb.path", dir+"/data", "--web.listen-address", free.Addr().String())
	labtest.Must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // it is killed as the test ends
	return func(query string) int {
		response, err := http.Get("http://" + free.Addr().String() + "/api/v1/query?query=" + url.QueryEscape(query))
		if err != nil {
			return 0
		}
		defer response.Body.Close()
		var answer struct {
			Data struct{ Result []json.RawMessage }
		}
		_ = json.NewDecoder(response.Body).Decode(&answer) // while it starts, there are no series
		return len(answer.Data.Result)
	}
}

func TestPrometheus(t *testing.T) {
	labtest.Begin(t)
	labtest.NeedTools(t, "prometheus", "promtool")
	lab := labtest.Up(t, chain+"energy: {battery: 100J}\nradio: {rate: 200kbit}\ntraffic: [{from: a, to: e, rate: 100}]", "--set", "nodes.2.name=çé")
	count := startPrometheus(t, lab)
	for query, series := range map[string]int{
		`up{lab="test"} == 1`:                                                                     6,
		`testbed_queue_length_packets`:                                                            5,
		`testbed_queue_length_packets{node="a"} > 40`:                                             1,
		`rate(testbed_queue_drops_total[1m]) > 0`:                                                 1,
		`sum by (node) (testbed_control_bytes_total) > 0`:                                         5,
		`testbed_data_forwarded_packets_total > 0`:                                                3,
		`testbed_route_discovery_seconds_count{node="a"} == 1`:                                    1,
		`testbed_routes > 0 and testbed_neighbours > 0`:                                           5,
		`testbed_battery_joules < 100`:                                                            5,
		`testbed_lab_links == 8`:                                                                  1,
		`testbed_node_position_meters{node="e",axis="x"} ==800`:                                   1,
		`testbed_lab_lag_seconds_count > 0`:                                                       3,
		`histogram_quantile(0.5, rate(testbed_delay_seconds_bucket{node="e"}[1m])) > 0.05`:        1,
		`sum(testbed_control_packets_total) / sum(testbed_data_delivered_packets_total) > 0 < 10`: 1,
	} {
		labtest.Eventually(t, query, func() bool { return count(query) == series })
	}
	for _, path := range []string{"/metrics", "/nodes/a/metrics", "/nodes/e/metrics"} {
		lint(t, lab.Get(path))
	}
}

func lint(t *testing.T, page string) {
	t.Helper()
	check := exec.Command("promtool", "check", "metrics")
	check.Stdin = strings.NewReader(page)
	if output, err := check.CombinedOutput(); err != nil || len(output) > 0 || !strings.Contains(page, "testbed_") {
		t.Errorf("promtool: %v\n%s", err, output)
	}
}
