// Package report turns a sweep's runs into tables, figures and a page.
package report

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"testbed/internal/run/outdir"
	"testbed/internal/run/results"
	"testbed/internal/study/sweep"
	"testbed/topo"
)

// What a report adds to a sweep's folder.
const (
	RunsFile   = "runs.csv"
	StatsFile  = "stats.csv"
	PageFile   = "report.html"
	TableFile  = "table.tex"
	FiguresDir = "figures"
)

// A Report is of a sweep as it stood when it was read. Its CSV files cover the whole grid; the rest, a slice of it.
type Report struct {
	*grid
	distinct []sweep.Run // each run once, though settings may share it
	scales   []scale     // by axis
	words    [][]string  // by axis and value

	where         []string
	slice         slice
	sliced        []*setting
	rows          []*setting // those of the tables
	views         []view
	possibleViews int
}

// New takes the runs in the order of sweep.Folder.Runs, and conditions of the form KEY=VALUE that choose the slice.
func New(manifest *sweep.Manifest, runs []sweep.Run, where []string) (r *Report, err error) {
	r = &Report{where: where}
	if r.grid, err = newGrid(manifest, runs); err != nil {
		return nil, err
	}
	if r.slice, err = r.sliceOf(where); err != nil {
		return nil, err
	}
	seen := map[sweep.Job]bool{}
	for _, run := range runs {
		if !seen[run.Job] {
			r.distinct, seen[run.Job] = append(r.distinct, run), true
		}
	}
	for i, axis := range r.Axes {
		r.scales = append(r.scales, scaleOf(axis))
		r.words = append(r.words, r.wordsOfValues(i))
	}
	for _, s := range r.settings {
		if r.slice.holds(s.values) {
			r.sliced = append(r.sliced, s)
		}
	}
	r.views, r.possibleViews = r.chooseViews()
	r.rows = r.chooseRows()
	return r, nil
}

// Write replaces any earlier report in the folder.
func (r *Report) Write(dir *outdir.Dir) error {
	if err := errors.Join(dir.Write(RunsFile, r.runsCSV()), dir.Write(StatsFile, r.statsCSV()), dir.Write(TableFile, r.latex())); err != nil {
		return err
	}
	p := r.page(dir.Root.FS())
	if err := writeFigures(dir, p.figures()); err != nil {
		return err
	}
	html, err := p.html()
	if err != nil {
		return err
	}
	return dir.Write(PageFile, html)
}

// Tally counts the whole sweep's runs.
func (r *Report) Tally() sweep.Tally {
	tally := sweep.Tally{}
	for _, run := range r.distinct {
		tally[run.Status]++
	}
	return tally
}

// Warnings says what of the whole sweep is missing from the averages.
func (r *Report) Warnings() (warnings []string) {
	tally := r.Tally()
	if left := len(r.distinct) - tally[sweep.OK]; left > 0 {
		var kinds []string
		for _, status := range []sweep.Status{sweep.Failed, sweep.Untrusted, sweep.Pending} {
			if tally[status] > 0 {
				kinds = append(kinds, fmt.Sprint(tally[status], " ", status))
			}
		}
		warnings = append(warnings, fmt.Sprintf("No average includes %d of the %s: %s.", left, plural(len(r.distinct), "run"), strings.Join(kinds, ", ")))
	}
	missing, order := map[int][]string{}, []int{}
	for _, m := range r.metrics() {
		n := 0
		for _, run := range r.distinct {
			if run.Status == sweep.OK && math.IsNaN(m.of(run.Summary)) && m.measured(run.Summary) {
				n++
			}
		}
		if n == 0 || m.name == "overhead_factor" { // which only one protocol has
			continue
		}
		if slices.ContainsFunc(lifetimeMetrics, m.is) {
			warnings = append(warnings, fmt.Sprintf("%s ended before %s came. It is averaged over the others, so it is too low: lengthen the run.", plural(n, "run"), m.name))
			continue
		} else if strings.HasPrefix(m.name, topo.MeasurePrefix) {
			warnings = append(warnings, fmt.Sprintf("%s had no value in %s, and is averaged over the others.", m.name, plural(n, "run")))
			continue
		}
		if missing[n] == nil {
			order = append(order, n)
		}
		missing[n] = append(missing[n], m.name)
	}
	for _, n := range order {
		warnings = append(warnings, fmt.Sprintf("Undefined in %s that sent or delivered nothing, and averaged over the others: %s.",
			plural(n, "run"), strings.Join(missing[n], ", ")))
	}
	if n := r.countOK(func(s *results.Summary) bool { return s.Converged != nil && !*s.Converged }); n > 0 {
		warnings = append(warnings, fmt.Sprintf("In %s the tables did not always converge. "+
			"convergence_s is averaged over the others, so it is too low where n is short.", plural(n, "run")))
	}
	if n := r.countOK(func(s *results.Summary) bool { return s.Outcome() == results.Failed }); n > 0 {
		warnings = append(warnings, fmt.Sprintf("An expectation failed in %s: see expectations_failed in %s.", plural(n, "run"), RunsFile))
	}
	return warnings
}

func (r *Report) countOK(is func(*results.Summary) bool) (n int) {
	for _, run := range r.distinct {
		if run.Status == sweep.OK && is(run.Summary) {
			n++
		}
	}
	return n
}

// speed says how fast the sweep's labs ran, unless that was about real time.
func (r *Report) speed() string {
	var wall, lab float64
	for _, run := range r.distinct {
		if s := run.Summary; s != nil && s.Realtime != nil {
			wall, lab = wall+s.Duration*s.Realtime.Slowdown, lab+s.Duration
		}
	}
	if pace := results.Pace(wall / lab); pace != "" {
		return "  The labs ran " + pace + ", on average.\n"
	}
	return ""
}

// LeftOut says what the page has no room for, if anything.
func (r *Report) LeftOut() string {
	if len(r.views) == r.possibleViews && len(r.rows) == len(r.sliced) {
		return ""
	}
	free := r.freeAxes()
	axis := free[len(free)-1]
	return fmt.Sprintf("The figures show %d of %d views of the grid, and the tables %d of %d settings; %s has them all. "+
		"To choose a slice, give testbed report one or more conditions, such as --where %s=%s.", len(r.views), r.possibleViews,
		len(r.rows), len(r.sliced), StatsFile, r.Axes[axis].Key, r.Axes[axis].Values[r.slice[axis][len(r.slice[axis])-1]])
}

// Brief is a table for a terminal. It is empty if the slice is large, or nothing can be averaged.
func (r *Report) Brief() string {
	const most = 24
	if len(r.sliced) > most || r.Tally()[sweep.OK] == 0 {
		return ""
	}
	t := r.overview(false)
	return t.String() + "  " + t.intervalNote() + "\n" + r.speed()
}
