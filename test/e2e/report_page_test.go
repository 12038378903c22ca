package e2e

import (
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

const (
	longBaseline = "aodv-with-link-layer-feedback-and-expanding-ring"
	longNames    = `
seeds: 2
vary:
  routing.protocol:
    - {name: ` + longBaseline + `, routing.protocol: aodv}
    - {name: aodv-with-link-layer-feedback-and-periodic-hellos, routing.protocol: aodv, routing.hello: always}
    - dsr
  environment:
    - {name: dense-urban-downtown-with-pedestrians-walking-slowly, radio.loss: 10%}
    - {name: dense-urban-downtown-with-vehicles-at-rush-hour, radio.loss: 30%}
  traffic.0.rate: [4, 8]
baseline: ` + longBaseline
)

// unreadableCells lists the cells that are cut, outside the window's width, or in a box that scrolls by itself, and
// the numbers that have no heading in sight.
const unreadableCells = `[...document.querySelectorAll("main td:not(:empty)")].filter((cell) => {
	if (cell.closest("details:not([open])")) return false;
	const box = cell.getBoundingClientRect(), text = document.createRange();
	text.selectNodeContents(cell);
	const ink = text.getBoundingClientRect(), head = cell.closest("table").rows[0].cells[cell.cellIndex];
	for (let holder = cell; holder !== document.body; holder = holder.parentElement) {
		if (getComputedStyle(holder).overflow !== "visible") return true;
	}
	const named = head.checkVisibility() || getComputedStyle(cell, "::before").content !== "none" && cell.dataset.name === head.textContent;
	return !named || !(ink.width > 0) || ink.left < box.left - 1 || ink.right > box.right + 1 || box.left < 0 || box.right > innerWidth ||
		cell.parentElement.offsetHeight > innerHeight;
}).map((cell) => cell.textContent).slice(0, 5)`

// spoiledTexts lists the figures' texts that pass the edge, or lie on another.
const spoiledTexts = `[...document.querySelectorAll("svg")].filter((svg) => svg.checkVisibility()).flatMap((svg) => {
	const outer = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")];
	const boxes = texts.map((text) => text.getBoundingClientRect());
	const slack = outer.width / 50; // half a line: in Firefox, the boxes of lines overlap where their letters do not
	const meet = (a, b) => a !== b && Math.min(a.right, b.right) - Math.max(a.left, b.left) > slack &&
		Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack;
	const inside = (a) => a.left >= outer.left && a.right <= outer.right && a.top >= outer.top && a.bottom <= outer.bottom;
	return texts.filter((_, i) => !(boxes[i].width > 0) || !inside(boxes[i]) || boxes.some((other) => meet(boxes[i], other)));
}).map((text) => text.textContent).slice(0, 5)`

func TestReportPageWithLongNames(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	out, downloads := t.TempDir(), t.TempDir()
	experiment := experimentOf(t, chain+"duration: 6s\ntraffic: [{from: a, to: c, rate: 4}]", longNames)
	labtest.Output(t, labtest.Program(t, "testbed"), "sweep", experiment, "--out", out)
	b := newBrowser(t)
	labtest.Must(t, b.tab.downloadTo(downloads))
	b.openFile(filepath.Join(out, "report.html"))
	b.click("#delivery_ratio summary")

	for _, size := range [][2]int{{1280, 800}, {360, 640}, {768, 1024}, {1280, 800}} {
		b.resize(size[0], size[1], 1)
		b.until(fmt.Sprintf(`innerWidth === %d && document.documentElement.scrollWidth <= innerWidth`, size[0]))
		if size[0] == 1280 {
			b.until(`$("#overview th").checkVisibility()`)
		}
		for _, faults := range []string{unreadableCells, spoiledTexts} {
			if got := evaluate[[]string](b, faults); len(got) > 0 {
				t.Errorf("at %d px these cannot be read: %q", size[0], got)
			}
		}
		b.photograph(fmt.Sprint("report-", size[0]))
	}

	// Lines break at spaces and hyphens, so the names are compared without spaces.
	lettersOf := func(selector string) string {
		return evaluate[string](b, fmt.Sprintf(`$(%q).textContent.replace(/\s/g, "")`, selector))
	}
	bars := lettersOf("#losses .figures")
	rows := evaluate[[][]string](b, `[...$("#overview table").rows].map((row) => [...row.cells].map((cell) => cell.innerText))`)
	if len(rows) != 1+12 || rows[0][5] != "Δ delivery (% points)" {
		t.Fatalf("the overview is %q", rows)
	}
	stats := labtest.ReadTable(t, filepath.Join(out, "stats.csv"))
	stats = slices.DeleteFunc(stats, func(row labtest.Row) bool { return row["metric"] != "delivery_ratio" })
	for i, row := range rows[1:] {
		protocol := strings.NewReplacer("dsr", "DSR", longBaseline, longBaseline+"(baseline)").Replace(row[0])
		if name := protocol + "," + row[1] + "," + row[2] + "packets/s"; strings.Count(bars, name) != 1 {
			t.Errorf("no one bar is named %s", name)
		}
		var shown, exact float64
		_, err := fmt.Sscan(row[5]+" ", &shown)
		_, _ = fmt.Sscan(stats[i]["diff_mean"], &exact) // the baseline has none
		if (row[0] == longBaseline) != (row[5] == "baseline") || row[0] != longBaseline && (err != nil || math.Abs(shown-100*exact) > 0.5) {
			t.Errorf("the overview has %q, and stats.csv a difference of %v", row, exact)
		}
	}
	b.shows("#overview table", "(0 to 100)")
	for _, figure := range []string{"#overview figure:first-child", "#overview figure:last-child", "#delivery_ratio figure:nth-child(2)"} {
		if letters := lettersOf(figure + " svg"); !strings.Contains(letters, longBaseline+"(baseline)") {
			t.Errorf("%s does not name the baseline: %s", figure, letters)
		}
	}

	b.click("#losses a[download='losses.svg']")
	labtest.Eventually(t, "the SVG, whole and with its font", func() bool {
		content, _ := os.ReadFile(filepath.Join(downloads, "losses.svg")) // it may not be there yet
		var svg struct {
			XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
			Style   string   `xml:"style"`
		}
		return xml.Unmarshal(content, &svg) == nil && strings.Contains(svg.Style, "@font-face") && strings.Contains(string(content), "DSR, ")
	})
	b.click("#losses a[download='losses.pdf']")
	labtest.Eventually(t, "the PDF", func() bool {
		content, _ := os.ReadFile(filepath.Join(downloads, "losses.pdf")) // it may not be there yet
		return string(content) == labtest.ReadFile(t, filepath.Join(out, "figures", "losses.pdf"))
	})
	b.until(`location.pathname.endsWith("report.html")`)
}
