package report

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"io/fs"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/run/outdir"
	"testbed/internal/run/results"
	"testbed/internal/study/sweep"
	"testbed/internal/testkit/labtest"
	"testbed/topo"
)

func axis(key string, values ...string) sweep.Axis { return sweep.Axis{Key: key, Values: values} }

// made is a sweep whose baseline is the first value of its first axis.
func made(seeds int, outcome func(values []int, seed int) sweep.Outcome, axes ...sweep.Axis) (*sweep.Manifest, []sweep.Run) {
	m, shape := &sweep.Manifest{Name: "made", Mode: topo.ModeSim, Axes: axes}, new(topo.Experiment)
	for _, a := range axes {
		m.Baseline, shape.Axes = new(sweep.Baseline), append(shape.Axes, topo.Axis{Labels: a.Values})
	}
	for seed := range seeds {
		m.Seeds = append(m.Seeds, uint64(seed+1))
	}
	var runs []sweep.Run
	for i, values := range shape.Points() {
		m.Settings = append(m.Settings, sweep.Setting{ID: fmt.Sprintf("%016x", i), Values: values})
		for j, seed := range m.Seeds {
			runs = append(runs, sweep.Run{Job: sweep.Job{ID: m.Settings[i].ID, Seed: seed}, Values: values, Outcome: outcome(values, j)})
		}
	}
	return m, runs
}

// delivering is a run that sent 100 packets.
func delivering(n int) sweep.Outcome {
	s := &results.Summary{Nodes: 9, Complete: true, Delivery: results.Delivery{
		Sent: 100, Delivered: uint64(n), Lost: uint64(100 - n), DeliveryRatio: results.Ratio(float64(n), 100), DelayMean: results.Ratio(1, float64(n)),
	}}
	if n < 100 {
		s.Drops = map[string]uint64{"no_route": s.Lost}
	}
	return sweep.Outcome{Status: sweep.OK, Summary: s}
}

func varying(values []int, seed int) sweep.Outcome {
	n := 50 + seed
	for _, value := range values {
		n += value
	}
	return delivering(min(n, 100))
}

func newReport(t testing.TB, m *sweep.Manifest, runs []sweep.Run, where ...string) *Report {
	t.Helper()
	r, err := New(m, runs, where)
	labtest.Must(t, err)
	return r
}

func newDir(t testing.TB) *outdir.Dir {
	t.Helper()
	dir, err := outdir.Open(t.TempDir())
	labtest.Must(t, err)
	t.Cleanup(dir.Close)
	return dir
}

func read(t *testing.T, dir *outdir.Dir, name string) string {
	t.Helper()
	content, err := dir.Root.ReadFile(name)
	labtest.Must(t, err)
	return string(content)
}

// expectRow finds the one row that has the first cells, and checks the second. Both are written as NAME=TEXT,….
func expectRow(t *testing.T, content []byte, which, want string) {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	labtest.Must(t, err)
	if len(slices.Compact(slices.Sorted(slices.Values(rows[0])))) != len(rows[0]) {
		t.Fatalf("a column is there twice: %q", rows[0])
	}
	has := func(row []string, cells string) bool {
		return !slices.ContainsFunc(strings.Split(cells, ","), func(cell string) bool {
			name, text, _ := strings.Cut(cell, "=")
			got := row[slices.Index(rows[0], name)]
			a, errA := strconv.ParseFloat(got, 64)
			b, errB := strconv.ParseFloat(text, 64)
			return got != text && (errA != nil || errB != nil || !(math.Abs(a-b) <= 1e-4*math.Abs(b)))
		})
	}
	found := slices.DeleteFunc(slices.Clone(rows[1:]), func(row []string) bool { return !has(row, which) })
	if len(found) != 1 || !has(found[0], want) {
		t.Errorf("where %s, want %s; got\n%q\n%q", which, want, rows[0], found)
	}
}

// The case is worked in docs/reference/report.md. A second key shows that settings are compared with their own baseline only.
func TestWorkedCase(t *testing.T) {
	m, runs := made(5, func(values []int, seed int) sweep.Outcome {
		if values[1] == 0 {
			return delivering(seed)
		}
		outcome := delivering([][]int{{70, 80, 90, 60, 100}, {74, 82, 96, 5, 100}}[values[0]][seed])
		if values[0] == 1 && seed == 3 {
			outcome.Status = sweep.Untrusted
		}
		return outcome
	}, axis("p", "aodv", "new"), axis("nodes", "10", "20"))
	r := newReport(t, m, runs)
	stats := r.statsCSV()
	expectRow(t, stats, "p=aodv,nodes=20,metric=delivered", "n=5,mean=80,variance=250,ci95_low=60.368,ci95_high=99.632,diff_n=,diff_mean=")
	expectRow(t, stats, "p=new,nodes=20,metric=delivered", "n=4,untrusted=1,mean=88,variance=146.67,ci95_low=68.729,ci95_high=107.271,"+
		"diff_n=4,diff_mean=3,diff_ci95_low=-1.1085,diff_ci95_high=7.1085,diff_pct=3.5294,diff_pct_ci95_low=-1.3041,diff_pct_ci95_high=8.363")
	expectRow(t, stats, "p=aodv,nodes=20,metric=drops.no_route", "n=5,mean=20")
	expectRow(t, stats, "p=new,nodes=10,metric=delay_mean_s", "n=4,undefined=1,diff_n=4,diff_mean=0")

	want := textCells("new", "20", "4 of 5", "88", "69 to 100", "147", "4 of 5", "+3.0 ± 4.1", "+3.5 ± 4.8")
	want[2].Class, want[6].Class = "short", "short"
	if got := r.metricTable(summaryMetrics[0]).Rows[3]; !slices.Equal(got, want) {
		t.Errorf("the page has %v, want %v", got, want)
	}
	if got := r.losses().Table.Rows[3][4].Text; got != "12 (0 to 31)" {
		t.Errorf("no_route took %s%%", got)
	}
	if got := r.overview(true).Rows[3][3:5]; got[0].Text != "88 (69 to 100)" || got[1].Text != "+3.0 ± 4.1" {
		t.Errorf("the overview has %v", got)
	}
}

func TestRunsThatAreNotOKAreListedAndNotAveraged(t *testing.T) {
	m, runs := made(4, func(_ []int, seed int) sweep.Outcome {
		return []sweep.Outcome{
			delivering(100), {Status: sweep.Failed, Problem: "=boom"}, {Status: sweep.Pending},
			{Status: sweep.Untrusted, Summary: delivering(10).Summary, Problem: "late"},
		}[seed]
	}, axis("nodes", "-5"), axis("n", "@x"))
	r := newReport(t, m, runs)
	expectRow(t, r.runsCSV(), "seed=1", "nodes=-5,nodes_=9,n='@x,status=ok,drops.no_route=0,routing_load=,complete=true")
	expectRow(t, r.runsCSV(), "seed=2", "status=failed,problem='=boom,sent=,drops.no_route=")
	expectRow(t, r.runsCSV(), "seed=3", "status=pending,folder=")
	expectRow(t, r.runsCSV(), "seed=4", "status=untrusted,problem=late,drops.no_route=90")
	expectRow(t, r.statsCSV(), "metric=delivery_ratio", "n_=1,mean=1,variance=,ci95_low=,failed=1,pending=1,untrusted=1")
	if got := r.Warnings()[0]; got != "No average includes 3 of the 4 runs: 1 failed, 1 untrusted, 1 pending." {
		t.Errorf("the warning is %q", got)
	}
}

func TestScales(t *testing.T) {
	for _, c := range []struct {
		axis sweep.Axis
		want string
	}{
		{axis("nodes", "100", "50"), "[100 50] "},
		{axis("radio.range", "100", "250"), "[100 250] m"},
		{axis("radio.range", "250m", "1.5km"), "[0.25 1.5] km"},
		{axis("radio.rate", "500kbit", "2Mbit"), "[0.5 2] Mbit/s"},
		{axis("traffic.0.rate", "2", "4"), "[2 4] packets/s"},
		{axis("duration", "30", "2m"), "[0.5 2] min"},
		{axis("radio.loss", "0", "5%"), "[0 5] %"},
		{axis("radio.tx_power", "1mW", "20dBm"), "[0 20] dBm"},
		{axis("radio.mac", "802.11b", "802.11g"), "[] "},
		{axis("radio.range", "250", "250m"), "[] "},
		{axis("mobility.speed", "[1, 5]", "10"), "[] "},
	} {
		if s := scaleOf(c.axis); fmt.Sprintf("%.6g %s", s.numbers, s.unit) != c.want {
			t.Errorf("%v: got %v, want %s", c.axis, s, c.want)
		}
	}
}

func numbers(key string, n int) sweep.Axis {
	a := axis(key)
	for i := range n {
		a.Values = append(a.Values, strconv.Itoa(10*(i+1)))
	}
	return a
}

func largeGrid(seeds int) (*sweep.Manifest, []sweep.Run) {
	return made(seeds, varying, axis("p", "a", "b", "c", "d"), numbers("v", 5), numbers("w", 5), numbers("x", 5), numbers("y", 4))
}

func TestALargeGridIsSampledAndCanBeSliced(t *testing.T) {
	m, runs := largeGrid(1)
	r, against := newReport(t, m, runs), map[int]int{}
	for _, v := range r.views {
		against[v.x]++
	}
	if fmt.Sprint(against) != "map[1:3 2:3 3:3 4:3]" || len(r.rows) > mostRows || !strings.Contains(r.LeftOut(), "12 of 425 views") {
		t.Errorf("views by key: %v; %d rows; %q", against, len(r.rows), r.LeftOut())
	}
	r = newReport(t, m, runs, "p=c", "p=b", "v=20", "w=50", "x=10")
	if len(r.views) != 1 || len(r.rows) != 8 || r.LeftOut() != "" {
		t.Fatalf("the slice has %d views and %d rows; %q", len(r.views), len(r.rows), r.LeftOut())
	}
	if s := r.settingAt(r.views[0], 3, 2); r.Describe(s.values) != "p=c v=20 w=50 x=10 y=40" || s.difference(summaryMetrics[0]).N != 1 {
		t.Errorf("the last point is %s, and must keep its baseline", r.Describe(s.values))
	}
}

func BenchmarkLargeGrid(b *testing.B) {
	m, runs := largeGrid(10)
	dir := newDir(b)
	for b.Loop() {
		labtest.Must(b, newReport(b, m, runs).Write(dir))
	}
}

func TestEveryShapeOfGridIsDrawn(t *testing.T) {
	odd := axis("../<k>", "</text><b>", "日本 µ😀\x01", "A/b", "a b", strings.Repeat("long", 99), " ", strings.Repeat("\u0301", 1e5))
	pending := func([]int, int) sweep.Outcome { return sweep.Outcome{Status: sweep.Pending} }
	for name, c := range map[string]struct {
		seeds, figures int
		outcome        func([]int, int) sweep.Outcome
		axes           []sweep.Axis
	}{
		"no key":      {2, 1, varying, nil},
		"one seed":    {1, 5, varying, []sweep.Axis{numbers("nodes", 3)}},
		"many lines":  {2, 13, varying, []sweep.Axis{numbers("nodes", 9), axis("mac", "x", "y"), numbers("one", 1)}},
		"users' text": {2, 6, varying, []sweep.Axis{axis("p", "a", "b"), odd, numbers("v", 1)}},
		"no spread":   {2, 2, func([]int, int) sweep.Outcome { return delivering(100) }, []sweep.Axis{axis("p", "a", "b")}},
		"nothing run": {2, 0, pending, []sweep.Axis{numbers("nodes", 3)}},
	} {
		t.Run(name, func(t *testing.T) {
			m, runs := made(c.seeds, c.outcome, c.axes...)
			dir := newDir(t)
			labtest.Must(t, newReport(t, m, runs).Write(dir))
			files, err := fs.Glob(dir.Root.FS(), "figures/*.svg")
			labtest.Must(t, err)
			page := read(t, dir, PageFile)
			if len(files) != c.figures || strings.Count(page, "<svg") < c.figures || strings.Contains(page, "<b>") {
				t.Errorf("want %d figures and no users' markup; got %q", c.figures, files)
			}
			for _, file := range files {
				svg := read(t, dir, file)
				labtest.Must(t, xml.Unmarshal([]byte(svg), new(struct{})))
				if !regexp.MustCompile(`^figures/[a-z][a-z0-9_-]*\.svg$`).MatchString(file) || regexp.MustCompile(`[ML,"-](NaN|\+?Inf)[ML,"]`).MatchString(svg) {
					t.Errorf("%s has an unsafe name, or an undefined place", file)
				}
				if !strings.Contains(read(t, dir, strings.TrimSuffix(file, "svg")+"pdf"), "/FontFile2") {
					t.Errorf("the PDF of %s has no font", file)
				}
			}
		})
	}
}

func TestAReportReplacesOnlyItsOwnFigures(t *testing.T) {
	m, runs := made(2, varying, axis("p", "a", "b"), numbers("v", 2))
	dir := newDir(t)
	const stale, own = "figures/delivery_ratio-by-v.pdf", "figures/delivery_ratio-by-v-edited.pdf"
	labtest.Must(t, newReport(t, m, runs).Write(dir))
	first := read(t, dir, stale)
	labtest.Must(t, dir.Write(own, []byte("mine")))
	labtest.Must(t, newReport(t, m, runs, "v=10").Write(dir))
	if _, err := dir.Root.Stat(stale); err == nil || read(t, dir, own) != "mine" {
		t.Error("a stale figure is left, or a user's is changed")
	}
	labtest.Must(t, newReport(t, m, runs).Write(dir))
	if read(t, dir, stale) != first {
		t.Error("the same runs gave another PDF")
	}
}
