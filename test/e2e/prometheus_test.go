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

	"testbed/internal/testkit/labtest"
)

// A prometheus is the address of a running server.
type prometheus string

// startPrometheus runs the real server with the shipped configuration, and an entry in it for each lab.
func startPrometheus(t *testing.T, labs ...*labtest.Lab) prometheus {
	t.Helper()
	shipped, err := os.ReadFile(filepath.Join(labtest.Root(t), "prometheus.yml"))
	labtest.Must(t, err)
	text, entry, _ := strings.Cut(string(shipped), "http_sd_configs:\n")
	text += "http_sd_configs:\n"
	for _, lab := range labs {
		text += strings.ReplaceAll(entry, "http://127.0.0.1:9900", lab.URL)
	}
	dir := t.TempDir()
	config := filepath.Join(dir, "prometheus.yml")
	labtest.Must(t, os.WriteFile(config, []byte(text), 0o644))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	labtest.Must(t, err)
	labtest.Must(t, free.Close())
	server := exec.CommandContext(t.Context(), "prometheus", "--config.file", config, "--storage.tsdb.path", dir+"/data", "--web.listen-address", free.Addr().String())
	labtest.Must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // it is killed as the test ends
	p := prometheus("http://" + free.Addr().String())
	labtest.Eventually(t, "Prometheus to start", func() bool {
		response, err := http.Get(string(p) + "/-/ready")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
	return p
}

// ask calls the server's API, which must accept the question.
func ask[Data any](t *testing.T, p prometheus, path string, parameters url.Values) Data {
	t.Helper()
	var answer struct{ Data Data }
	labtest.Must(t, json.Unmarshal([]byte(labtest.Get(t, string(p)+"/api/v1/"+path+"?"+parameters.Encode())), &answer))
	return answer.Data
}

// count is how many series a query gives.
func (p prometheus) count(t *testing.T, query string) int {
	t.Helper()
	return len(ask[struct{ Result []json.RawMessage }](t, p, "query", url.Values{"query": {query}}).Result)
}

func TestPrometheus(t *testing.T) {
	if labtest.RunBeside(t, labtest.Waits) {
		return
	}
	labtest.Begin(t)
	labtest.NeedTools(t, "prometheus", "promtool")
	lab := labtest.Up(t, chain+"energy: {battery: 100J}\nradio: {rate: 200kbit}\ntraffic: [{from: a, to: e, rate: 100}]",
		"--set", "nodes.2.name=çé", "--listen", "127.0.0.1:0") // the usual port would go to another test's lab
	server := startPrometheus(t, lab)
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
		`testbed_data_dropped_packets_total{reason="buffer_timeout"} == 0`:                        5,
		`testbed_lab_links == 8`:                                                                  1,
		`testbed_node_position_meters{node="e",axis="x"} ==800`:                                   1,
		`testbed_lab_lag_seconds_count > 0`:                                                       3,
		`histogram_quantile(0.5, rate(testbed_delay_seconds_bucket{node="e"}[1m])) > 0.05`:        1,
		`sum(testbed_control_packets_total) / sum(testbed_data_delivered_packets_total) > 0 < 10`: 1,
	} {
		labtest.Eventually(t, query, func() bool { return server.count(t, query) == series })
	}
	for _, path := range []string{"/metrics", "/nodes/a/metrics", "/nodes/e/metrics"} {
		lint(t, lab.Get(path))
	}

	// The next lab takes the port while Prometheus still has this one's targets.
	lab.Down()
	labtest.Up(t, "name: next\nnodes: [a]", "--listen", strings.TrimPrefix(lab.URL, "http://"))
	labtest.Eventually(t, "the next lab", func() bool { return server.count(t, `testbed_lab_nodes{lab="next"} == 1`) == 1 })
	if server.count(t, `min_over_time(testbed_lab_nodes{lab="test"}[5m]) == 5`) != 1 {
		t.Error("the next lab's figures were filed under the name of the one before")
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
