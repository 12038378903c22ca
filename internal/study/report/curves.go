package report

import (
	"bytes"
	"encoding/csv"
	"io/fs"
	"path"
	"slices"

	"testbed/internal/run/results"
	"testbed/internal/study/report/chart"
	"testbed/internal/study/sweep"
	"testbed/units"
)

// This file draws what is in the runs' own tables: the distribution of delay, and counts over time.

// A compared setting is one curve.
type compared struct {
	*setting
	curve chart.Curve
}

// compared takes the lines of the first view, at the end of its x axis.
func (r *Report) compared() (settings []compared, held string) {
	if len(r.views) == 0 {
		_, held = r.describeFixed(r.sliced[0].values)
		return []compared{{setting: r.sliced[0]}}, held
	}
	v := r.views[0]
	axis, values, fixed := v.lines, v.lineValues, with(v.fixed, v.x, v.xs[len(v.xs)-1])
	if axis == noAxis {
		axis, values = v.x, v.xs[:min(len(v.xs), chart.Styles)]
	}
	for i, value := range values {
		settings = append(settings, compared{r.at(with(fixed, axis, value)), chart.Curve{Name: r.seriesName(axis, value), Style: r.styleOf(axis, value, i)}})
	}
	_, held = r.describeFixed(fixed, axis)
	return settings, held
}

// columns reads two columns of a table of each run that is ok. A run that lacks them is left out.
func columns(root fs.FS, s *setting, file, x, y string) (runs []chart.Curve) {
	for _, run := range s.runs {
		text, _ := fs.ReadFile(root, path.Join(run.Dir(), file)) // an earlier release wrote no delays
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		if run.Status != sweep.OK || err != nil || len(rows) < 2 || !slices.Contains(rows[0], x) || !slices.Contains(rows[0], y) {
			continue
		}
		var c chart.Curve
		for _, row := range rows[1:] {
			a, errA := units.ParseNumber(row[slices.Index(rows[0], x)])
			b, errB := units.ParseNumber(row[slices.Index(rows[0], y)])
			if errA == nil && errB == nil && a >= 0 && b >= 0 {
				c.X, c.Y = append(c.X, a), append(c.Y, b)
			}
		}
		if len(c.X) == len(rows)-1 && slices.IsSorted(c.X) {
			runs = append(runs, c)
		}
	}
	return runs
}

// distribution is the mean of the runs' distributions, so that runs weigh equally. Each point of a run is one of its percentiles.
func distribution(runs []chart.Curve) (x, y []float64) {
	const shortest = 1e-3 // ms
	var all []float64
	for _, run := range runs {
		all = append(all, run.X...)
	}
	slices.Sort(all)
	for i := len(runs) - 1; i < len(all); i += len(runs) {
		x, y = append(x, max(1e3*all[i], shortest)), append(y, 100*float64(i+1)/float64(len(all)))
	}
	return x, y
}

// perSecond is the runs' mean rate, in at most 100 spans.
func perSecond(runs []chart.Curve) (x, y []float64) {
	times, before := runs[0].X, 0.0
	each := (len(times) + 99) / 100
	for first := 0; first < len(times); first += each {
		last, sum := min(first+each, len(times)), 0.0
		for _, run := range runs {
			for _, count := range run.Y[min(first, len(run.Y)):min(last, len(run.Y))] {
				sum += count
			}
		}
		if span := times[last-1] - before; span > 0 {
			x, y, before = append(x, before+span/2), append(y, sum/float64(len(runs))/span), times[last-1]
		}
	}
	return x, y
}

// level is the runs' mean value, at up to 200 times, for as long as they all last.
func level(runs []chart.Curve) (x, y []float64) {
	times := slices.MinFunc(runs, func(a, b chart.Curve) int { return len(a.X) - len(b.X) }).X
	each := (len(times) + 199) / 200
	for i := (len(times) - 1) % each; i < len(times); i += each {
		sum := 0.0
		for _, run := range runs {
			sum += run.Y[i]
		}
		x, y = append(x, times[i]), append(y, sum/float64(len(runs)))
	}
	return x, y
}

// whileSending ends the curves where the last flow stops. After that, delivery falls to 0 with nothing being wrong.
func whileSending(runs, sent []chart.Curve) []chart.Curve {
	samples := 0
	for _, run := range sent {
		for i, count := range run.Y {
			if count > 0 {
				samples = max(samples, i+1)
			}
		}
	}
	for i, run := range runs {
		if samples > 0 && samples < len(run.X) {
			runs[i].X, runs[i].Y = run.X[:samples], run.Y[:samples]
		}
	}
	return runs
}

// curves has no figure for what no run has.
func (r *Report) curves(root fs.FS) (figures []*figure) {
	settings, held := r.compared()
	for _, kind := range []struct {
		name, caption, xLabel, yLabel string
		file, x, y                    string
		combine                       func([]chart.Curve) (x, y []float64)
	}{
		{"delay-cdf", "Distribution of delay among the delivered packets", "Delay (ms)", "Cumulative share (%)", results.DelaysFile, "delay_s", "percentile", distribution},
		{"delivered-over-time", "Packets delivered over time", "Time (s)", "Delivered (packets/s)", results.SeriesFile, "time_s", "delivered", perSecond},
		{"control-over-time", "Control traffic over time", "Time (s)", "Control traffic (packets/s)", results.SeriesFile, "time_s", "control_packets", perSecond},
		{"alive-over-time", "Nodes alive over time", "Time (s)", "Nodes alive", results.SeriesFile, "time_s", "alive", level},
	} {
		if kind.y == "alive" && !r.anyRun(func(s *results.Summary) bool { return s.NodesEmpty > 0 }) {
			continue
		}
		var counts []int
		c := chart.Curves{XLabel: kind.xLabel, YLabel: kind.yLabel}
		for _, s := range settings {
			if runs := columns(root, s.setting, kind.file, kind.x, kind.y); len(runs) > 0 {
				if kind.y == "delivered" {
					runs = whileSending(runs, columns(root, s.setting, kind.file, kind.x, "sent"))
				}
				if s.curve.X, s.curve.Y = kind.combine(runs); len(s.curve.X) > 0 {
					c.Curves, counts = append(c.Curves, s.curve), append(counts, len(runs))
				}
			}
		}
		if slices.ContainsFunc(c.Curves, func(curve chart.Curve) bool { return slices.Max(curve.Y) > 0 }) {
			caption := kind.caption + held + ". Means of " + r.outOfSeeds(counts, "run") + "."
			figures = append(figures, &figure{Name: kind.name, Caption: caption, chart: c.Figure(kind.file == results.DelaysFile)})
		}
	}
	return figures
}
