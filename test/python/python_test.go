// Package python tests the package in python/, as pip installs it, against the real Gymnasium and pandas.
package python

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// install leaves the test in a copy of what it needs of the checkout, with the package in a virtual environment.
// Its dependencies are those that `make test` has put in .cache, so pip fetches nothing.
func install(t testing.TB) {
	t.Helper()
	labtest.Slow(t)
	root, dir := labtest.Root(t), t.TempDir()
	tools := filepath.Join(root, ".cache", "python")
	if _, err := os.Stat(filepath.Join(tools, "installed")); err != nil {
		labtest.Lacking(t, "Gymnasium, by way of micromamba")
	}
	for _, folder := range []string{"python", "examples"} {
		labtest.Must(t, os.CopyFS(filepath.Join(dir, folder), os.DirFS(filepath.Join(root, folder))))
	}
	for key, value := range map[string]string{
		"PATH":                    dir + "/venv/bin:" + filepath.Dir(labtest.Program(t, "testbed")) + ":" + os.Getenv("PATH"),
		"TESTBED_CHECKOUT":        root,
		"PYTHONPATH":              "",
		"PYTHONDONTWRITEBYTECODE": "1", // root's files would stay in .cache
		"MPLCONFIGDIR":            dir + "/matplotlib",
		"PIP_NO_INDEX":            "1",
		"PIP_REQUIRE_VIRTUALENV":  "1",
		"PIP_NO_CACHE_DIR":        "1",
		"PIP_NO_BUILD_ISOLATION":  "0", // to pip, this means no isolation
	} {
		t.Setenv(key, value)
	}
	t.Chdir(dir)
	labtest.Output(t, filepath.Join(tools, "bin", "python"), "-m", "venv", "--system-site-packages", "--without-pip", "venv")
	labtest.Must(t, os.WriteFile("venv/bin/pip", []byte("#!/bin/sh\nexec python -m pip \"$@\"\n"), 0o755)) // quicker than a copy of its own
	run(t, blocksOf(t, "tasks/python.md")[0].text)
}

func run(t testing.TB, script string) string {
	t.Helper()
	said, err := exec.Command("bash", "-e", "-o", "pipefail", "-c", script).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, said)
	}
	return string(said)
}

func manual(t testing.TB, page string) string {
	t.Helper()
	return labtest.ReadFile(t, filepath.Join(os.Getenv("TESTBED_CHECKOUT"), "docs", page))
}

type block struct{ language, text string }

func blocksOf(t testing.TB, page string) (blocks []block) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)```").FindAllStringSubmatch(manual(t, page), -1) {
		blocks = append(blocks, block{match[1], match[2]})
	}
	return blocks
}

// numbersAfter reads those that follow a pattern, at the start of a line.
func numbersAfter(t testing.TB, text, pattern string) (first, second float64) {
	t.Helper()
	match := regexp.MustCompile(`(?m)^ *` + pattern + ` +([\d.]+)\D+([\d.]+)`).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no %s in:\n%s", pattern, text)
	}
	first, _ = strconv.ParseFloat(match[1], 64)
	second, _ = strconv.ParseFloat(match[2], 64)
	return first, second
}

func TestPython(t *testing.T) {
	install(t)
	t.Run("pytest", func(t *testing.T) {
		t.Log(run(t, "python -m pytest -q python/tests"))
	})
	t.Run("the manual", func(t *testing.T) {
		var said, program string
		for _, b := range append(blocksOf(t, "tasks/python.md")[1:], blocksOf(t, "reference/stepping.md")...) {
			if b.language == "python" {
				program += b.text
			} else if !strings.Contains(b.text, "qrouting.py") {
				said += run(t, b.text)
			}
		}
		labtest.Must(t, os.WriteFile("manual.py", []byte(program), 0o644))
		run(t, "python -W error manual.py")
		if !strings.Contains(said, `{"type":"decision"`) || !strings.Contains(said, `{"type":"end"`) {
			t.Errorf("no run was stepped to its end:\n%s", said)
		}
	})
}

// pytest runs the same example with less training.
func TestQRoutingGivesTheManualsFigures(t *testing.T) {
	if os.Getenv("TESTBED_VALIDATE") == "" {
		t.Skip("`make validate` runs this")
	}
	install(t)
	blocks := blocksOf(t, "tasks/python.md")
	said := run(t, blocks[slices.IndexFunc(blocks, func(b block) bool { return strings.Contains(b.text, "qrouting.py") })].text)
	t.Log(said)
	for _, load := range []string{"100", "250", "300"} {
		learnedDelay, learnedDelivery := numbersAfter(t, said, load+" +Q-routing")
		shortestDelay, shortestDelivery := numbersAfter(t, said, load+" +shortest paths")
		if load != "100" && (learnedDelay >= shortestDelay || learnedDelivery < shortestDelivery) {
			t.Errorf("at %s packets a second Q-routing does not beat shortest paths", load)
		}
		row := fmt.Sprintf("| %s | %.0f ms, %.4g%% | %.0f ms, %.4g%% |", load, learnedDelay, learnedDelivery, shortestDelay, shortestDelivery)
		if !strings.Contains(manual(t, "tasks/python.md"), row) {
			t.Errorf("the manual lacks %s", row)
		}
	}
}

// BenchmarkPython has an agent pick next hops at random.
func BenchmarkPython(b *testing.B) {
	install(b)
	for b.Loop() {
		said := run(b, "python python/examples/speed.py")
		for _, way := range []string{"Simulation", "RoutingEnv"} {
			wall, processor := numbersAfter(b, said, way+":")
			b.ReportMetric(wall, way+"-decisions/s")
			b.ReportMetric(processor, way+"-decisions/cpu-s")
		}
	}
}
