package labtest

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"testbed/internal/lab/control"
	"testbed/internal/run/results"
)

// Begin is the start of every test that runs labs: it needs root, and keeps its labs apart from the user's. It has
// the cores to itself, unless it has called RunBeside.
func Begin(t testing.TB) {
	t.Helper()
	NeedRoot(t)
	Alone(t)
	dir, err := os.MkdirTemp("", "labs") // short, for the sockets' sake
	Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	t.Setenv("TESTBED_RUN_DIR", dir)
}

// Together runs a subtest for each case, all at once. It is for small labs that mostly wait; each needs its own name.
func Together[Case any](t *testing.T, cases map[string]Case, test func(t *testing.T, name string, c Case)) {
	t.Helper()
	var all sync.WaitGroup
	for name, c := range cases {
		all.Go(func() { t.Run(name, func(t *testing.T) { test(t, name, c) }) })
	}
	all.Wait()
}

// Scenario writes a scenario file.
func Scenario(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.yaml")
	Must(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// A Lab is one that a test has started with the real testbed command.
type Lab struct {
	control.Status // as of its start
	t              testing.TB
}

// Up starts a lab, which is ended with the test at the latest.
func Up(t testing.TB, scenario string, flags ...string) *Lab {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	said := Output(t, Program(t, "testbed"), append([]string{"up", Scenario(t, scenario), "--detach", "--out", out}, flags...)...)
	l := &Lab{t: t, Status: control.Status{Name: strings.Fields(said)[1]}}
	t.Cleanup(func() { _ = exec.Command(Program(t, "testbed"), "down", l.Name).Run() }) // it may be down already
	l.Status = l.Now()
	return l
}

// Now is the lab's status.
func (l *Lab) Now() (status control.Status) {
	l.t.Helper()
	Must(l.t, json.Unmarshal([]byte(Output(l.t, Program(l.t, "testbed"), "status", l.Name, "--json")), &status))
	return status
}

// Command is a command to run inside a node.
func (l *Lab) Command(node string, arguments ...string) *exec.Cmd {
	return exec.CommandContext(l.t.Context(), Program(l.t, "testbed"), append([]string{"exec", "--lab", l.Name, node, "--"}, arguments...)...)
}

// Exec runs a command that must succeed inside a node.
func (l *Lab) Exec(node string, arguments ...string) string {
	l.t.Helper()
	command := l.Command(node, arguments...)
	return Output(l.t, command.Path, command.Args[1:]...)
}

// Get fetches one of the lab's pages.
func (l *Lab) Get(path string) string {
	l.t.Helper()
	return Get(l.t, l.URL+path)
}

// Get fetches a page that must be there.
func Get(t testing.TB, url string) string {
	t.Helper()
	response, err := http.Get(url)
	Must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("GET %s: %s, %v: %s", url, response.Status, err, body)
	}
	return string(body)
}

// Metric is the value of one of a node's series, written as on its page; 0 if it has none.
func (l *Lab) Metric(node, series string) float64 {
	l.t.Helper()
	for line := range strings.Lines(l.Get("/nodes/" + node + "/metrics")) {
		if text, found := strings.CutPrefix(line, series+" "); found {
			value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			Must(l.t, err)
			return value
		}
	}
	return 0
}

// Down ends the lab, and returns its summary.
func (l *Lab) Down() *results.Summary {
	l.t.Helper()
	Output(l.t, Program(l.t, "testbed"), "down", l.Name)
	return ReadSummary(l.t, l.Out)
}

// Run runs a scenario file to its end with a verb, `up` or `sim`, and returns its summary and result folder.
func Run(t testing.TB, verb, path string, flags ...string) (*results.Summary, string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	Output(t, Program(t, "testbed"), append([]string{verb, path, "--out", out}, flags...)...)
	return ReadSummary(t, out), out
}

// ReadSummary reads a result folder's summary.
func ReadSummary(t testing.TB, folder string) *results.Summary {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(folder, results.SummaryFile))
	Must(t, err)
	var summary results.Summary
	Must(t, json.Unmarshal(content, &summary))
	return &summary
}

// Eventually waits for a condition, and fails the test if it has not come in a minute.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited a minute for %s", what)
		}
	}
}

// Replay serves a result folder until the test ends, and returns the address that it printed.
func Replay(t testing.TB, folder string, flags ...string) string {
	t.Helper()
	command := exec.Command(Program(t, "testbed"), append([]string{"replay", folder, "--listen", "127.0.0.1:0"}, flags...)...)
	output, err := command.StdoutPipe()
	Must(t, err)
	Must(t, command.Start())
	t.Cleanup(func() {
		Must(t, command.Process.Signal(syscall.SIGINT))
		Must(t, command.Wait())
	})
	address, err := bufio.NewReader(output).ReadString('\n')
	Must(t, err)
	return strings.TrimSpace(address)
}
