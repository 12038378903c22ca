package report

import (
	"html"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"testbed/internal/run/results"
	"testbed/internal/study/estimate"
	"testbed/internal/study/sweep"
)

func textsOf(f *figure) (texts []string) {
	for _, match := range regexp.MustCompile(`>([^<]+)</text>`).FindAllStringSubmatch(f.chart.SVG().Element, -1) {
		texts = append(texts, html.UnescapeString(match[1]))
	}
	return texts
}

func expectTexts(t *testing.T, f *figure, wanted ...string) {
	t.Helper()
	all := strings.Join(textsOf(f), "\n")
	for _, want := range wanted {
		if !strings.Contains(all, want) {
			t.Errorf("%q is not in %s:\n%s", want, f.Name, all)
		}
	}
}

func figureNames(r *Report) (names []string) {
	for _, f := range r.page(fstest.MapFS{}).figures() {
		names = append(names, f.Name)
	}
	return names
}

func TestValuesNeverShareALabel(t *testing.T) {
	long := strings.Repeat("long", 99)
	for name, c := range map[string]struct{ values, want []string }{
		"given the same words":      {[]string{"x", "y"}, []string{"Same (x)", "Same (y)"}},
		"an acronym, and its words": {[]string{"aodv", "AODV"}, []string{"AODV (aodv)", "AODV (AODV)"}},
		"unlike only in the middle": {[]string{long + "a" + long, long + "b" + long}, []string{"(1)", "(2)"}},
		"not in the font":           {[]string{"日本", "中国"}, []string{"(1) 日本", "(2) 中国"}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, axes := range [][]sweep.Axis{{axis("p", c.values...)}, {axis("p", c.values...), numbers("v", 2)}} {
				m, runs := made(2, varying, axes...)
				m.Labels, m.Baseline = map[string]string{"x": "Same", "y": "Same"}, nil
				r := newReport(t, m, runs)
				expectTexts(t, r.plots(summaryMetrics[0])[0], c.want...)
				if len(axes) == 1 {
					expectTexts(t, r.losses().Figures[0], c.want...)
				}
			}
		})
	}
}

func TestEveryFigureNamesTheBaseline(t *testing.T) {
	for _, axes := range [][]sweep.Axis{{axis("p", "aodv", "dsr")}, {axis("p", "aodv", "dsr"), numbers("v", 2)}} {
		m, runs := made(2, varying, axes...)
		for _, f := range newReport(t, m, runs).page(fstest.MapFS{}).figures() {
			expectTexts(t, f, "AODV (baseline)")
		}
	}
}

func TestAFigureWithNothingInItIsNotDrawn(t *testing.T) {
	m, runs := made(2, func(values []int, seed int) sweep.Outcome {
		outcome := delivering(100 - values[0])
		outcome.Summary.Collisions = uint64(values[0] * (1 + seed))
		return outcome
	}, axis("mac", "ideal", "real"), axis("p", "a", "b"), numbers("v", 10))
	m.Baseline.Axis = 1
	names := figureNames(newReport(t, m, runs))
	for name, drawn := range map[string]bool{
		"collisions-by-v-mac=real": true, "collisions-by-v-mac=ideal": false, "collisions-diff-by-v-mac=real": false,
		"losses-2": true, "losses-1": false,
	} {
		if slices.Contains(names, name) != drawn {
			t.Errorf("%s should be drawn: %v; the figures are %q", name, drawn, names)
		}
	}
}

func TestTheIntervalOfAShareEndsWhereAShareMust(t *testing.T) {
	percent := estimate.Bounds{Most: 100}
	for want, c := range map[string]cell{
		"50 (0 to 100)":      estimateCell(estimate.Of([]float64{0, 100}), "", percent),
		"99.0 (96.5 to 100)": estimateCell(estimate.Of([]float64{98, 99, 100}), "", percent),
		"51.0 ± 2.5":         estimateCell(estimate.Of([]float64{50, 51, 52}), "", percent),
		"100.0 ± 0.0":        estimateCell(estimate.Of([]float64{100, 100}), "", percent),
		"0.50 (0 to 1)":      estimateCell(estimate.Of([]float64{0.1, 0.9}), "", estimate.Bounds{Most: 1}),
		"+25 (-100 to +100)": differenceCell(estimate.Of([]float64{0, 50}), percent.Differences()),
		"50 ± 635":           estimateCell(estimate.Of([]float64{0, 100}), "", estimate.Unbounded),
	} {
		if c.Text != want {
			t.Errorf("got %s, want %s", c.Text, want)
		}
	}
	m, runs := made(2, func(_ []int, seed int) sweep.Outcome { return delivering(100 * seed) }, axis("p", "a"))
	r := newReport(t, m, runs)
	for _, table := range []string{r.Brief(), string(r.latex())} {
		if !strings.Contains(table, "50 (0 to 100)") || !strings.Contains(table, cutNote) {
			t.Error(table)
		}
	}
	expectRow(t, r.statsCSV(), "metric=delivery_ratio", "mean=0.5,ci95_low=-5.8531,ci95_high=6.8531")
}

func TestANegativeMeasureIsDrawnBelowZero(t *testing.T) {
	m, runs := made(2, func(values []int, _ int) sweep.Outcome {
		outcome, signal := delivering(100), -80+20*float64(values[0])
		outcome.Summary.Measures = map[string]results.Figure{"signal_dbm": &signal}
		return outcome
	}, numbers("nodes", 2))
	r := newReport(t, m, runs)
	expectTexts(t, r.plots(r.measures()[0])[0], "−80", "−60")
}

func TestAttackersAreReported(t *testing.T) {
	m, runs := made(2, func(values []int, seed int) sweep.Outcome {
		outcome, count := delivering(100-30*values[2]), uint64(values[2])
		s, packets := outcome.Summary, count*uint64(10+seed)
		s.Attackers, s.AttackerPackets, s.AttackerBytes = &count, &packets, &packets
		s.Drops = map[string]uint64{"black_hole": s.Lost}
		return outcome
	}, axis("routing.protocol", "aodv", "dsr"), axis("attackers.attack", "black-hole", "grey-hole"), axis("attackers.count", "0", "1"))
	r := newReport(t, m, runs)
	expectRow(t, r.statsCSV(), "routing.protocol=dsr,attackers.attack=grey-hole,attackers.count=1,metric=attacker_packets", "mean=10.5")
	expectTexts(t, r.losses().Figures[0], "black hole")
	names := figureNames(r)
	if !strings.HasPrefix(names[0], "delivery_ratio-by-attackers.count") || !slices.Contains(names, "attacker_packets-by-attackers.count-attackers.attack=grey-hole") {
		t.Errorf("the figures are %q", names)
	}
}

func TestARunThatSentNoBroadcastIsToldOf(t *testing.T) {
	m, runs := made(2, func(_ []int, seed int) sweep.Outcome {
		messages, airtime := uint64(seed), 1.0
		s := &results.Summary{Airtime: &airtime}
		s.Messages, s.Reachability = &messages, results.Ratio(float64(seed), float64(seed))
		return sweep.Outcome{Status: sweep.OK, Summary: s}
	})
	if got := newReport(t, m, runs).Warnings(); len(got) != 1 || !strings.Contains(got[0], "1 run") || !strings.Contains(got[0], "reachability") {
		t.Errorf("the warnings are %q", got)
	}
}
