package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testbed/internal/run/results"
	"testbed/internal/study/report/chart"
)

// A lossKind is the packets that were lost or, where only broadcasts were sent, the receptions that were missed.
type lossKind struct {
	breakdown
	title, verb, whole string
	total              func(*results.Summary) float64
}

func (r *Report) lossKind() lossKind {
	if r.onlyBroadcasts() {
		return lossKind{misses, "Why broadcasts were missed", "Missed", "receivers that had a path", func(s *results.Summary) float64 { return defined(s.Reachable) }}
	}
	return lossKind{drops, "Where packets were lost", "Lost", "packets sent", func(s *results.Summary) float64 { return float64(s.Sent) }}
}

// share is the percentage that has a reason or, for "", any.
func (k lossKind) share(reason string) metric {
	return metric{name: cmp.Or(reason, "lost"), unit: "%", scale: 1, of: func(s *results.Summary) float64 {
		var count uint64
		for key, n := range k.of(s) {
			if reason == "" || key == reason {
				count += n
			}
		}
		return defined(results.Ratio(100*float64(count), k.total(s)))
	}}
}

// reasons lists those for which the tables' settings lost anything, the commonest first.
func (r *Report) reasons() (reasons []metric) {
	weights := map[string]float64{}
	kind := r.lossKind()
	for _, key := range kind.keys(r.runs) {
		reason := kind.share(key)
		for _, s := range r.rows {
			if mean := s.mean(reason); mean.N > 0 {
				weights[key] += mean.Value
			}
		}
		if weights[key] > 0 {
			reasons = append(reasons, reason)
		}
	}
	slices.SortStableFunc(reasons, func(a, b metric) int { return cmp.Compare(weights[b.name], weights[a.name]) })
	return reasons
}

func (r *Report) losses() *section {
	kind := r.lossKind()
	s, reasons := &section{ID: "losses", Title: kind.title}, r.reasons()
	if len(reasons) == 0 {
		s.Remark = "Nothing was " + strings.ToLower(kind.verb) + " in the runs that are averaged here."
		return s
	}
	s.Remark = "Each reason's share of the " + kind.whole + ", in %, with its 95% interval."
	head := []string{"n", "all"}
	for _, reason := range reasons {
		head = append(head, reason.name)
	}
	bounds := r.shareBounds(kind.share(""))
	s.Table = r.settingsTable(head, func(row *setting) []cell {
		all := row.mean(kind.share(""))
		cells := []cell{r.countCell(all.N), estimateCell(all, "", bounds)}
		for _, reason := range reasons {
			cells = append(cells, estimateCell(row.mean(reason), "", bounds))
		}
		return cells
	})
	if s.Table.anyCut() {
		s.Remark += " " + cutNote
	}
	s.Figures = r.lossFigures(reasons)
	return s
}

func (r *Report) lossFigures(reasons []metric) (figures []*figure) {
	kind := r.lossKind()
	all := chart.Bars{Label: kind.verb + " (% of " + kind.whole + ")"}
	for _, reason := range reasons[:min(len(reasons), chart.Shades)] {
		all.Parts = append(all.Parts, cmp.Or(r.Labels[kind.field+"."+reason.name], strings.ReplaceAll(reason.name, "_", " ")))
	}
	if len(reasons) > chart.Shades {
		all.Parts[chart.Shades-1] = "other"
	}
	var counts []int
	for _, s := range r.rows {
		bar, lost := chart.Bar{Name: r.settingName(s)}, s.mean(kind.share(""))
		if lost.N > 0 {
			bar.Sizes, all.Most, counts = make([]float64, len(all.Parts)), max(all.Most, lost.Value), append(counts, lost.N)
			for i, reason := range reasons {
				bar.Sizes[min(i, chart.Shades-1)] += s.mean(reason).Value
			}
		}
		all.Rows = append(all.Rows, bar)
	}
	var by string
	for axis := range r.Axes {
		by += ", " + inSentence(r.keyWords(axis))
	}
	mostBars := 20
	if slices.ContainsFunc(all.Rows, func(bar chart.Bar) bool { return len(bar.Name) > 55 }) {
		mostBars = 12 // such names take several lines, and the figure must fit a page
	}
	parts := (len(all.Rows) + mostBars - 1) / mostBars
	lostAny := func(bar chart.Bar) bool { return bar.Sizes != nil && slices.Max(bar.Sizes) > 0 }
	for part, rows := range slices.Collect(slices.Chunk(all.Rows, (len(all.Rows)+parts-1)/parts)) {
		if !slices.ContainsFunc(rows, lostAny) {
			continue
		}
		bars, f := all, &figure{Name: "losses", Caption: "Losses by reason" + by}
		if bars.Rows = rows; parts > 1 {
			f.Name, f.Caption = fmt.Sprint(f.Name, "-", part+1), fmt.Sprint(f.Caption, ", part ", part+1)
		}
		f.chart, f.Caption = bars.Figure(), f.Caption+". Means of "+r.outOfSeeds(counts, "run")+"."
		figures = append(figures, f)
	}
	return figures
}
