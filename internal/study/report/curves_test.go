package report

import (
	"regexp"
	"slices"
	"strconv"
	"testing"

	"testbed/internal/study/report/chart"
	"testbed/internal/study/sweep"
)

func TestRunsWeighEquallyInADistribution(t *testing.T) {
	x, y := distribution([]chart.Curve{{X: []float64{0.001, 0.002}}, {X: []float64{0.003, 0.004}}})
	if !slices.Equal(x, []float64{2, 4}) || !slices.Equal(y, []float64{50, 100}) {
		t.Error(x, y)
	}
}

func TestCountsOverTimeAreRates(t *testing.T) {
	times := []float64{1, 2, 2.5}
	x, y := perSecond([]chart.Curve{{X: times, Y: []float64{2, 4, 1}}, {X: times, Y: []float64{4, 4, 2}}})
	if !slices.Equal(x, []float64{0.5, 1.5, 2.25}) || !slices.Equal(y, []float64{3, 4, 3}) {
		t.Error(x, y)
	}
}

func TestDeliveryOverTimeEndsWithTheLastFlow(t *testing.T) {
	times := []float64{1, 2, 3, 4}
	sent := []chart.Curve{{X: times, Y: []float64{4, 4, 0, 0}}, {X: times, Y: []float64{4, 0, 4, 0}}}
	if got := whileSending([]chart.Curve{{X: times, Y: []float64{4, 0, 3, 1}}}, sent)[0]; !slices.Equal(got.Y, []float64{4, 0, 3}) || len(got.X) != 3 {
		t.Error(got)
	}
}

func TestADeliveryAxisEndsAtAHundred(t *testing.T) {
	for _, worst := range []int{100, 90} {
		m, runs := made(2, func(_ []int, seed int) sweep.Outcome { return delivering([]int{100, worst}[seed]) }, numbers("nodes", 2))
		for _, tick := range regexp.MustCompile(`>([\d.]+)</text>`).FindAllStringSubmatch(newReport(t, m, runs).plots(summaryMetrics[0])[0].chart.SVG().Element, -1) {
			if value, _ := strconv.ParseFloat(tick[1], 64); value > 100 {
				t.Errorf("it runs to %v", value)
			}
			worst = 0
		}
		if worst != 0 {
			t.Error("no ticks were found")
		}
	}
}
