package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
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

type cell struct {
	Text  string
	Class string // "short" for a count below the seeds', "clear" for a difference whose interval excludes 0
}

const undefined = "–"

func textCells(texts ...string) (cells []cell) {
	for _, text := range texts {
		cells = append(cells, cell{Text: text})
	}
	return cells
}

func (r *Report) settingsTable(head []string, cells func(*setting) []cell) *table {
	t := &table{Labels: len(r.Axes), Head: append(r.keys(), head...)}
	for _, s := range r.rows {
		t.Rows = append(t.Rows, append(textCells(r.labels(s.values)...), cells(s)...))
	}
	return t
}

func (r *Report) countCell(n int) cell {
	if n < len(r.Seeds) {
		return cell{fmt.Sprintf("%d of %d", n, len(r.Seeds)), "short"}
	}
	return cell{Text: strconv.Itoa(n)}
}

func (r *Report) meanCells(m estimate.Mean) []cell {
	mean, interval, variance := undefined, undefined, undefined
	if m.N > 0 {
		mean = strconv.FormatFloat(m.Value, 'f', decimals(m), 64)
	}
	if m.N > 1 {
		interval = fmt.Sprintf("%.*f to %.[1]*[3]f", decimals(m), m.Low(), m.High())
		variance = strconv.FormatFloat(m.Variance, 'f', significant(m.Variance, 3), 64)
	}
	return append([]cell{r.countCell(m.N)}, textCells(mean, interval, variance)...)
}

func differenceCell(m estimate.Mean) cell {
	c := cell{Text: plusMinus(m, "+")}
	if m.ExcludesZero() {
		c.Class = "clear"
	}
	return c
}

func (r *Report) metricTable(m metric) *table {
	head := []string{"n", withUnit("mean", m.unit), "95% interval", "variance"}
	if r.Baseline != nil {
		head = append(head, "pairs", withUnit("minus "+r.baselineName(), m.differenceUnit()), "as % of baseline")
	}
	return r.settingsTable(head, func(s *setting) []cell {
		cells, d := r.meanCells(s.mean(m).Times(m.scale)), s.difference(m)
		if s.baseline != nil {
			return append(cells, r.countCell(d.N), differenceCell(d.Times(m.scale)), differenceCell(d.Percent()))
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
		t.Rows = append(t.Rows, append(textCells(withUnit(m.title, m.unit)), r.meanCells(r.rows[0].mean(m).Times(m.scale))...))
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

func (r *Report) overview() *table {
	head := []string{"runs", "delivery (%)", "delay (ms)", "routing load"}
	if r.onlyBroadcasts() {
		head = []string{"runs", "reachability (%)", "saved (%)", "latency (ms)", "channel busy (%)"}
	}
	metrics := r.headline()
	return r.settingsTable(head, func(s *setting) []cell {
		ok := s.usable()
		cells := []cell{r.countCell(ok)}
		for _, m := range metrics {
			mean := s.mean(m).Times(m.scale)
			c := cell{Text: plusMinus(mean, "")}
			if mean.N < ok {
				c = cell{fmt.Sprintf("%s (n=%d)", c.Text, mean.N), "short"}
			}
			cells = append(cells, c)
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

// plusMinus is a mean and its margin. The sign is a flag of the fmt package, or empty.
func plusMinus(m estimate.Mean, sign string) string {
	switch {
	case math.IsNaN(m.Value):
		return undefined
	case m.Value == 0 && m.Margin == 0:
		return "0"
	case m.N == 1:
		return fmt.Sprintf("%"+sign+".*f", decimals(m), m.Value)
	}
	return fmt.Sprintf("%"+sign+".*f ± %.[1]*[3]f", decimals(m), m.Value, m.Margin)
}

// decimals shows two digits of the margin, or else four of the mean.
func decimals(m estimate.Mean) int {
	if m.Margin > 0 {
		return min(significant(m.Margin, 2), significant(max(math.Abs(m.Value), m.Margin), 7))
	}
	return significant(m.Value, 4)
}

func significant(v float64, digits int) (decimals int) {
	if v == 0 {
		return 0
	}
	return min(12, max(0, digits-1-int(math.Floor(math.Log10(math.Abs(v))))))
}
