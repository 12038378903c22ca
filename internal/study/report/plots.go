package report

import (
	"fmt"
	"slices"
	"strings"

	"testbed/internal/study/estimate"
	"testbed/internal/study/report/chart"
)

// plots draws a metric in every view: its means, and beside them its differences from the baseline.
func (r *Report) plots(m metric) (figures []*figure) {
	bounds := r.bounds(m)
	means := func(s *setting) estimate.Mean { return s.mean(m).Times(m.scale) }
	differences := func(s *setting) estimate.Mean { return s.difference(m).Times(m.scale) }
	differs := func(d estimate.Mean) bool { return d.N > 0 && (d.Value != 0 || d.Margin > 0) }
	for _, v := range r.views {
		keys, held := r.describeFixed(v.fixed, v.x, v.lines)
		name := strings.Join(append([]string{"by", r.Axes[v.x].Key}, keys...), "-")
		against := " against " + inSentence(r.keyWords(v.x)) + held + ". "
		if l := r.lines(v, means); anyMean(l, m.tells) {
			l.YLabel, l.Bounds = withUnit(r.title(m), m.unit), bounds
			caption := r.title(m) + against + "Means of " + r.basis(l, "run")
			figures = append(figures, &figure{Name: m.name + "-" + name, Caption: caption, chart: l.Figure()})
		}
		if l := r.lines(v, differences); anyMean(l, differs) {
			l.YLabel, l.Bounds = withUnit("Δ "+inSentence(r.title(m)), m.differenceUnit()), bounds.Differences()
			l.Baseline = r.seriesName(r.Baseline.Axis, r.Baseline.Value)
			caption := r.title(m) + " minus that of " + r.baselineName() + "," + against + "Means of " + r.basis(l, "paired seed")
			figures = append(figures, &figure{Name: m.name + "-diff-" + name, Caption: caption, chart: l.Figure()})
		}
	}
	return figures
}

func anyMean(l *chart.Lines, is func(estimate.Mean) bool) bool {
	return slices.ContainsFunc(l.Series, func(s chart.Series) bool { return slices.ContainsFunc(s.Means, is) })
}

// describeFixed gives the values that a figure holds while it varies the others: for its name, and for its caption.
func (r *Report) describeFixed(values []int, varied ...int) (keys []string, words string) {
	var names []string
	for axis, value := range values {
		if !slices.Contains(varied, axis) && len(r.Axes[axis].Values) > 1 {
			keys = append(keys, r.Axes[axis].Key+"="+r.Axes[axis].Values[value])
			names = append(names, inSentence(r.keyWords(axis))+": "+r.valueWords(axis, value))
		}
	}
	if names == nil {
		return nil, ""
	}
	return keys, " (" + strings.Join(names, "; ") + ")"
}

// styleOf lets a value look the same in every slice, if there are styles enough.
func (r *Report) styleOf(axis, value, place int) int {
	if len(r.Axes[axis].Values) <= chart.Styles {
		return value
	}
	return place
}

func (r *Report) baselineName() string { return r.valueName(r.Baseline.Axis, r.Baseline.Value) }

// lines leaves out a series that has no mean.
func (r *Report) lines(v view, estimateOf func(*setting) estimate.Mean) *chart.Lines {
	scale := r.scales[v.x]
	l := &chart.Lines{XLabel: withUnit(r.keyWords(v.x), scale.unit)}
	for _, x := range v.xs {
		if scale.numbers != nil {
			l.Numbers = append(l.Numbers, scale.numbers[x])
		} else {
			l.Names = append(l.Names, r.markBaseline(r.valueWords(v.x, x), v.x, x))
		}
	}
	for i, line := range v.lineValues {
		series := chart.Series{Style: i}
		if v.lines != noAxis {
			series.Name, series.Style = r.seriesName(v.lines, line), r.styleOf(v.lines, line, i)
		}
		for _, x := range v.xs {
			series.Means = append(series.Means, estimateOf(r.settingAt(v, x, line)))
		}
		if slices.ContainsFunc(series.Means, func(m estimate.Mean) bool { return m.N > 0 }) {
			l.Series = append(l.Series, series)
		}
	}
	return l
}

// basis says what a chart rests on, so that its caption tells of missing runs.
func (r *Report) basis(l *chart.Lines, noun string) string {
	var counts []int
	for _, series := range l.Series {
		for _, m := range series.Means {
			if m.N > 0 {
				counts = append(counts, m.N)
			}
		}
	}
	switch {
	case slices.Max(counts) == 1:
		return r.outOfSeeds(counts, noun) + ", so no intervals."
	case slices.Min(counts) == 1:
		return r.outOfSeeds(counts, noun) + ", with 95% intervals where there are 2 or more."
	}
	return r.outOfSeeds(counts, noun) + ", with 95% intervals."
}

func (r *Report) outOfSeeds(counts []int, noun string) string {
	least, most, all := slices.Min(counts), slices.Max(counts), plural(len(r.Seeds), noun)
	switch {
	case least == len(r.Seeds):
		return all
	case least == most:
		return fmt.Sprintf("%d of %s", least, all)
	}
	return fmt.Sprintf("%d–%d of %s", least, most, all)
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
