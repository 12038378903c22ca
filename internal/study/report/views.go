package report

import (
	"cmp"
	"slices"

	"testbed/internal/study/report/chart"
)

const (
	mostViews = 12 // each makes two figures of each metric
	mostNames = 12 // along one x axis
	noAxis    = -1
)

// A view is the settings that one figure shows: one key along x, a line for each value of another, and the rest fixed.
type view struct {
	x, lines       int   // axes; lines may be noAxis
	xs, lineValues []int // their values
	fixed          []int // a value for every axis, of which those of x and lines mean nothing
}

func (r *Report) settingAt(v view, x, line int) *setting {
	values := with(v.fixed, v.x, x)
	if v.lines != noAxis {
		values[v.lines] = line
	}
	return r.at(values)
}

// freeAxes lists the axes that vary within the slice. The one best shown as lines comes first.
func (r *Report) freeAxes() (axes []int) {
	for axis, values := range r.slice {
		if len(values) > 1 {
			axes = append(axes, axis)
		}
	}
	rank := func(axis int) int {
		switch {
		case r.Baseline != nil && r.Baseline.Axis == axis:
			return 0
		case r.Axes[axis].Key == "routing.protocol":
			return 1
		case r.scales[axis].numbers == nil:
			return 2
		}
		return 3
	}
	slices.SortStableFunc(axes, func(a, b int) int { return rank(a) - rank(b) })
	return axes
}

// chooseViews takes a view of each key in turn until there are enough, and counts all that there could be.
func (r *Report) chooseViews() (chosen []view, possible int) {
	free := r.freeAxes()
	var byAxis [][]view
	for i, x := range free {
		switch {
		case len(free) == 1:
			byAxis = append(byAxis, r.viewsOf(x, noAxis))
		case i > 0:
			byAxis = append(byAxis, r.viewsOf(x, free[0]))
		case r.scales[x].numbers != nil: // names are compared well enough by their lines
			byAxis = append(byAxis, r.viewsOf(x, free[1]))
		}
	}
	taken, room := make([]int, len(byAxis)), max(mostViews, len(byAxis))
	for range mostViews {
		for i, views := range byAxis {
			if room > 0 && taken[i] < len(views) {
				taken[i], room = taken[i]+1, room-1
			}
		}
	}
	for i, views := range byAxis {
		chosen, possible = append(chosen, views[:taken[i]]...), possible+len(views)
	}
	// The overview shows the first. Along numbers it sees a whole trend; along names, only the first of those numbers.
	if i := slices.IndexFunc(chosen, func(v view) bool { return r.scales[v.x].numbers != nil }); i > 0 {
		chosen = slices.Concat(chosen[i:], chosen[:i])
	}
	return chosen, possible
}

func (r *Report) viewsOf(x, lines int) (views []view) {
	xParts, lineParts := slices.Collect(slices.Chunk(r.slice[x], mostNames)), [][]int{{0}}
	if numbers := r.scales[x].numbers; numbers != nil {
		xParts = [][]int{slices.SortedFunc(slices.Values(r.slice[x]), func(a, b int) int { return cmp.Compare(numbers[a], numbers[b]) })}
	}
	if lines != noAxis {
		lineParts = slices.Collect(slices.Chunk(r.slice[lines], chart.Styles))
	}
	for _, s := range r.sliced {
		if s.values[x] != r.slice[x][0] || lines != noAxis && s.values[lines] != r.slice[lines][0] {
			continue
		}
		for _, xs := range xParts {
			for _, lineValues := range lineParts {
				views = append(views, view{x, lines, xs, lineValues, s.values})
			}
		}
	}
	return views
}

const mostRows = 240

// chooseRows picks the settings for the tables: all, or else those that the figures show.
func (r *Report) chooseRows() []*setting {
	if len(r.sliced) <= mostRows {
		return r.sliced
	}
	drawn := map[*setting]bool{}
	for _, v := range r.views {
		for _, x := range v.xs {
			for _, line := range v.lineValues {
				drawn[r.settingAt(v, x, line)] = true
			}
		}
	}
	rows := slices.DeleteFunc(slices.Clone(r.sliced), func(s *setting) bool { return !drawn[s] })
	return rows[:min(len(rows), mostRows)]
}
