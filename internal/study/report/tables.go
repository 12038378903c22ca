package report

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"testbed/internal/study/estimate"
)

type table struct {
	Labels int // how many columns on the left hold text
	Head   []string
	Rows   [][]cell
}

// intervalNote says how to read the estimates.
func (t *table) intervalNote() string {
	const note = "Means, ± half their 95% intervals."
	if !t.anyCut() {
		return note
	}
	return note + " " + cutNote
}

const cutNote = "An interval in brackets is cut where a share must end."

func (t *table) anyCut() bool {
	return slices.ContainsFunc(slices.Concat(t.Rows...), func(c cell) bool { return c.cut })
}

func (r *Report) settingsTable(head []string, cells func(*setting) []cell) *table {
	t := &table{Labels: len(r.Axes), Head: append(r.keys(), head...)}
	for _, s := range r.rows {
		t.Rows = append(t.Rows, append(textCells(r.labels(s.values)...), cells(s)...))
	}
	return t
}

func (r *Report) metricTable(m metric) *table {
	head := []string{"n", withUnit("mean", m.unit), "95% interval", "variance"}
	if r.Baseline != nil {
		head = append(head, "pairs", withUnit("minus baseline", m.differenceUnit()), "as % of baseline")
	}
	bounds := r.shareBounds(m)
	return r.settingsTable(head, func(s *setting) []cell {
		cells, d := r.meanCells(s.mean(m).Times(m.scale), bounds), s.difference(m)
		if s.baseline != nil {
			return append(cells, r.countCell(d.N), differenceCell(d.Times(m.scale), bounds.Differences()),
				differenceCell(d.Percent(), estimate.Unbounded))
		} else if r.Baseline != nil {
			return append(cells, textCells("", "baseline", "")...)
		}
		return cells
	})
}

// onlyTable has a row for each metric of the only setting.
func (r *Report) onlyTable(metrics []metric) *table {
	t := &table{Labels: 1, Head: []string{"metric", "n", "mean", "95% interval", "variance"}}
	for _, m := range metrics {
		cells := r.meanCells(r.rows[0].mean(m).Times(m.scale), r.shareBounds(m))
		t.Rows = append(t.Rows, append(textCells(withUnit(r.title(m), m.unit)), cells...))
	}
	return t
}

// headline is the metrics that most papers lead with.
func (r *Report) headline() []metric {
	if r.onlyBroadcasts() {
		return slices.DeleteFunc(slices.Clone(broadcastMetrics), func(m metric) bool { return m.name == "duplicates" || m.name == "airtime_s" })
	}
	return slices.DeleteFunc(slices.Clone(summaryMetrics), func(m metric) bool {
		return !slices.Contains([]string{"delivery_ratio", "delay_mean_s", "routing_load"}, m.name)
	})
}

// overview has the headline's means and, if asked, beside each its difference from the baseline.
func (r *Report) overview(differences bool) *table {
	names := []string{"delivery", "delay", "routing load"}
	if r.onlyBroadcasts() {
		names = []string{"reachability", "saved", "latency", "channel busy"}
	}
	head, metrics := []string{"runs"}, r.headline()
	var bounds []estimate.Bounds
	for i, m := range metrics {
		if strings.Contains(m.unit, "/") { // a long unit, which the figure has
			m.unit = ""
		}
		head, bounds = append(head, withUnit(names[i], m.unit)), append(bounds, r.shareBounds(metrics[i]))
		if differences {
			head = append(head, withUnit("Δ "+names[i], m.differenceUnit()))
		}
	}
	return r.settingsTable(head, func(s *setting) []cell {
		ok := s.usable()
		cells := []cell{r.countCell(ok)}
		for i, m := range metrics {
			mean := s.mean(m).Times(m.scale)
			cells = append(cells, estimateCell(mean, "", bounds[i]).outOf(mean.N, ok))
			if differences && s.baseline == nil {
				cells = append(cells, cell{Text: "baseline", Class: "baseline"})
			} else if differences {
				d := s.difference(m).Times(m.scale)
				cells = append(cells, differenceCell(d, bounds[i].Differences()).outOf(d.N, ok))
			}
		}
		return cells
	})
}

// String lays the table out for a terminal.
func (t *table) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range append([][]cell{textCells(t.Head...)}, t.Rows...) {
		var texts []string
		for _, c := range row {
			texts = append(texts, strings.Join(strings.FieldsFunc(c.Text, unicode.IsControl), " "))
		}
		fmt.Fprintln(w, "  "+strings.Join(texts, "\t"))
	}
	_ = w.Flush() // writing to memory cannot fail
	return b.String()
}
