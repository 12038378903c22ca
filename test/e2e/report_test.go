package e2e

import (
	"debug/buildinfo"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

func TestReport(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	const experiment = `
base: %s
seeds: 3
vary:
  routing.protocol: [aodv, {name: "<i>dsr</i>", routing.protocol: dsr}]
  radio.range: [200m, 0.3km]
baseline: aodv
labels: {delay_mean_s: Latency}
`
	base := labtest.Scenario(t, "{nodes: 8, duration: 4s, area: {width: 500, height: 300}, radio: {loss: 20%}, traffic: [{pairs: 3}]}")
	testbed, file, out := labtest.Program(t, "testbed"), filepath.Join(t.TempDir(), "grid.yaml"), t.TempDir()
	labtest.Must(t, os.WriteFile(file, fmt.Appendf(nil, experiment, base), 0o644))
	page := filepath.Join(out, "report.html")
	if said := labtest.Output(t, testbed, "sweep", file, "--out", out); !strings.Contains(said, page) || !strings.Contains(said, "delivery (%)") {
		t.Errorf("the sweep said:\n%s", said)
	}

	runs, sum := labtest.ReadTable(t, filepath.Join(out, "runs.csv")), 0.0
	if len(runs) != 12 {
		t.Fatalf("runs.csv has %d rows", len(runs))
	}
	for _, run := range runs[:3] {
		sum += *labtest.ReadSummary(t, filepath.Join(out, run["folder"])).DeliveryRatio
	}
	first := labtest.ReadTable(t, filepath.Join(out, "stats.csv"))[0]
	if mean, err := strconv.ParseFloat(first["mean"], 64); err != nil || math.Abs(mean-sum/3) > 1e-9 {
		t.Errorf("the summaries' mean is %v, and stats.csv has %v", sum/3, first)
	}

	labtest.Must(t, os.WriteFile(filepath.Join(out, runs[11]["folder"], "summary.json"), []byte("{"), 0o644))
	labtest.Output(t, testbed, "report", out)

	t.Run("bad input", func(t *testing.T) {
		for want, arguments := range map[string][]string{
			"has no sweep.json":  {t.TempDir()},
			"expected KEY=VALUE": {out, "--where", "aodv"},
			"radio.range":        {out, "--where", "radio.rang=200m"},
			"200m":               {out, "--where", "radio.range=201m"},
		} {
			said, err := exec.Command(testbed, append([]string{"report"}, arguments...)...).CombinedOutput()
			if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 2 || !strings.Contains(string(said), want) {
				t.Errorf("report %q: %v: %s", arguments, err, said)
			}
		}
	})

	t.Run("pdf", func(t *testing.T) {
		labtest.NeedTools(t, "pdftotext")
		text := labtest.Output(t, "pdftotext", filepath.Join(out, "figures", "delay_mean_s-diff-by-radio_range.pdf"), "-")
		for _, want := range []string{"Δ latency (ms)", "Radio range (km)", "<i>dsr</i>"} {
			if !strings.Contains(text, want) {
				t.Errorf("%q is not in:\n%s", want, text)
			}
		}
		const caption = "Latency minus that of AODV, against radio range. Means of 2–3 of 3 paired seeds"
		if strings.Contains(text, "seeds") || !strings.Contains(labtest.ReadFile(t, filepath.Join(out, "figures", "index.csv")), caption) {
			t.Errorf("the caption is in the figure, or not in the index:\n%s", text)
		}
	})

	t.Run("page", func(t *testing.T) {
		b := newBrowser(t)
		b.openFile(page)
		for _, condition := range []string{
			`$(".warning").innerText.includes("1 of the 12 runs: 1 failed") && $(".warning td:last-child").innerText.includes("summary.json")`,
			`$("#overview").querySelectorAll("svg").length === 6 && !$("#delivery_ratio details").open`,
			`[...document.querySelectorAll("main details")].every((folded) => folded.open = true)`,
			`$("#delivery_ratio .short").innerText === "2 of 3"`,
			`!$("i") && $("#delivery_ratio svg").textContent.includes("<i>dsr</i>")`,
			`$("#losses svg").textContent.includes("link loss")`,
			`(await document.fonts.load("8px 'Liberation Sans'")).length === 1`,
			`document.documentElement.scrollWidth <= innerWidth`,
			spoiledTexts + ".length === 0",
		} {
			if !evaluate[bool](b, condition) {
				t.Errorf("%s does not hold", condition)
			}
		}
		links := evaluate[[]string](b, `[...document.links].filter((a) => a.protocol === "file:").map((a) => a.pathname)`)
		for _, link := range slices.Compact(links) {
			_, err := os.Stat(link)
			labtest.Must(t, err)
		}
		b.expectNoFailedRequests()
		b.photograph("report")
	})
}

func TestRouterLinksNoPlotting(t *testing.T) {
	program, err := buildinfo.ReadFile(labtest.Program(t, "router"))
	labtest.Must(t, err)
	for _, module := range program.Deps {
		if strings.HasPrefix(module.Path, "gonum.org/") {
			t.Errorf("router links %s", module.Path)
		}
	}
}
