package recorder

import (
	"fmt"
	"slices"
	"time"

	"testbed/internal/model/counters"
	"testbed/internal/run/results"
	"testbed/routing"
)

// This file works out the protocols' own figures.

func sumMeasures(routers []counters.Router) (all counters.Measures) {
	for i := range routers {
		all.Merge(routers[i].Measures)
	}
	return all
}

// between is each declared measure's figure, for the values that came after some earlier sums.
func (r *Recorder) between(earlier, now counters.Measures) (figures []results.Figure) {
	for _, m := range r.measures {
		sum, count := now.Of(m.Name).Sum-earlier.Of(m.Name).Sum, now.Of(m.Name).Count-earlier.Of(m.Name).Count
		if m.Mean {
			figures = append(figures, results.Ratio(sum, float64(count)))
		} else {
			figures = append(figures, &sum)
		}
	}
	return figures
}

// WantsMeasures reports whether each Sample must follow a call of Measured.
func (r *Recorder) WantsMeasures() bool { return r.measures != nil }

// Measured gives the routers' counters for the next row of the time series. It is for Sample's goroutine.
func (r *Recorder) Measured(routers []counters.Router) {
	now := sumMeasures(routers)
	r.measuredRow, r.measuredSums = r.between(r.measuredSums, now), now
}

func (r *Recorder) addMeasures(run *results.Run, end Ending) {
	s, before := &run.Summary, r.leftOut(end)
	var (
		took       time.Duration
		found, bad uint64
	)
	for i := range end.Routers {
		now, earlier := &end.Routers[i], &before.routers[i]
		took, found, bad = took+now.Discoveries.Sum-earlier.Discoveries.Sum, found+now.Discoveries.Count-earlier.Discoveries.Count, bad+now.BadMeasures
	}
	s.Discovery = results.Ratio(took.Seconds(), float64(found))
	all := sumMeasures(end.Routers)
	for i, figure := range r.between(sumMeasures(before.routers), all) {
		if s.Measures == nil {
			s.Measures = map[string]results.Figure{}
		}
		s.Measures[r.measures[i].Name] = figure
	}
	for _, given := range all {
		if !slices.ContainsFunc(r.measures, func(m routing.Measure) bool { return m.Name == given.Name }) {
			s.Warnings = append(s.Warnings, fmt.Sprintf("the protocol gives values to the measure %q, which its definition does not declare", given.Name))
		}
	}
	if bad > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%d values of measures were left out: they were not finite, or their names were too long or too many", bad))
	}
}
