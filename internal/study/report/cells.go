package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"testbed/internal/study/estimate"
)

// This file writes estimates as the cells of a table.

type cell struct {
	Text  string
	Class string // "short" for a count below the seeds', "clear" for a difference whose interval excludes 0
	cut   bool   // whether its interval ends at a bound
}

// Halves are the first word and the rest, such as a mean and its interval.
func (c cell) Halves() []string { return strings.SplitN(c.Text, " ", 2) }

const undefined = "–"

func textCells(texts ...string) (cells []cell) {
	for _, text := range texts {
		cells = append(cells, cell{Text: text})
	}
	return cells
}

func (r *Report) countCell(n int) cell {
	if n < len(r.Seeds) {
		return cell{Text: fmt.Sprintf("%d of %d", n, len(r.Seeds)), Class: "short"}
	}
	return cell{Text: strconv.Itoa(n)}
}

// outOf marks an estimate that rests on fewer runs than its row has.
func (c cell) outOf(n, runs int) cell {
	if n < runs {
		c.Text, c.Class = fmt.Sprintf("%s (n=%d)", c.Text, n), strings.TrimSpace(c.Class+" short")
	}
	return c
}

// meanCells are n, the mean, its interval and the variance.
func (r *Report) meanCells(m estimate.Mean, b estimate.Bounds) []cell {
	mean, ends, variance := undefined, undefined, undefined
	if m.N > 0 {
		mean = strconv.FormatFloat(m.Value, 'f', decimalsWithin(m, b), 64)
	}
	if m.N > 1 {
		ends = interval(m, "", b)
		variance = strconv.FormatFloat(m.Variance, 'f', significant(m.Variance, 3), 64)
	}
	return append([]cell{r.countCell(m.N)}, textCells(mean, ends, variance)...)
}

func differenceCell(m estimate.Mean, b estimate.Bounds) cell {
	c := estimateCell(m, "+", b)
	if m.ExcludesZero() {
		c.Class = "clear"
	}
	return c
}

// estimateCell is a mean and its margin or, if that would pass a bound, the ends of its interval.
// The sign is a flag of the fmt package, or empty.
func estimateCell(m estimate.Mean, sign string, b estimate.Bounds) cell {
	switch {
	case math.IsNaN(m.Value):
		return cell{Text: undefined}
	case m.Value == 0 && (m.Margin == 0 || m.N == 1):
		return cell{Text: "0"}
	}
	mean := fmt.Sprintf("%"+sign+".*f", decimalsWithin(m, b), m.Value)
	switch {
	case m.N == 1:
		return cell{Text: mean}
	case m.Margin > 0 && (m.Low() < b.Least || m.High() > b.Most):
		return cell{Text: mean + " (" + interval(m, sign, b) + ")", cut: true}
	}
	return cell{Text: fmt.Sprintf("%s ± %.*f", mean, decimals(m), m.Margin)}
}

func interval(m estimate.Mean, sign string, b estimate.Bounds) string {
	end := func(v float64) string {
		if v == b.Least || v == b.Most {
			return fmt.Sprintf("%"+sign+".0f", v)
		}
		return fmt.Sprintf("%"+sign+".*f", decimalsWithin(m, b), v)
	}
	low, high := m.Within(b)
	return end(low) + " to " + end(high)
}

// decimalsWithin counts no more of a margin than the bounds have room for.
func decimalsWithin(m estimate.Mean, b estimate.Bounds) int {
	m.Margin = min(m.Margin, (b.Most-b.Least)/2)
	return decimals(m)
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
