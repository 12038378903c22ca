package report

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/run/results"
	"testbed/internal/study/sweep"
	"testbed/topo"
)

// A column of runs.csv is filled for the runs that have a summary.
type column struct {
	name string
	cell func(*results.Summary) string
}

// scalarColumns are read off the type, so that a field added to the summary is not forgotten here.
func scalarColumns[T results.Summary | results.Realtime](prefix string, part func(*results.Summary) *T) (columns []column) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		kind := field.Type.Kind()
		if kind == reflect.Pointer {
			kind = field.Type.Elem().Kind()
		}
		if name == "seed" || kind == reflect.Struct || kind == reflect.Map || kind == reflect.Slice {
			continue
		}
		columns = append(columns, column{prefix + name, func(s *results.Summary) string {
			if part(s) == nil {
				return ""
			}
			return scalar(reflect.Indirect(reflect.ValueOf(part(s)).Elem().FieldByIndex(field.Index)))
		}})
	}
	return columns
}

func scalar(v reflect.Value) string {
	switch v.Kind() {
	case reflect.Invalid:
		return ""
	case reflect.String:
		return asText(v.String())
	case reflect.Float64:
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	}
	return fmt.Sprint(v)
}

func (g *grid) runsCSV() []byte {
	columns := scalarColumns("", func(s *results.Summary) *results.Summary { return s })
	if g.Mode == topo.ModeUp {
		columns = slices.DeleteFunc(columns, func(c column) bool { return c.name == "name" }) // each lab's is random
		columns = append(columns, scalarColumns("realtime.", func(s *results.Summary) *results.Realtime { return s.Realtime })...)
	}
	for _, b := range []breakdown{drops, controlTypes, decisions, pathless, misses} {
		for _, key := range b.keys(g.runs) {
			columns = append(columns, column{b.field + "." + key, func(s *results.Summary) string { return strconv.FormatUint(b.of(s)[key], 10) }})
		}
	}
	for _, m := range g.measures() {
		columns = append(columns, column{m.name, func(s *results.Summary) string { return number(m.of(s)) }})
	}
	names := []string{"seed", "status", "problem"}
	for _, c := range columns {
		names = append(names, c.name)
	}
	t := g.newSheet(append(names, "folder"))
	for _, run := range g.runs {
		cells, folder := make([]string, len(columns)), ""
		if run.Summary != nil {
			folder = run.Dir()
			for i, c := range columns {
				cells[i] = c.cell(run.Summary)
			}
		}
		t.add(g.labels(run.Values), slices.Concat([]string{strconv.FormatUint(run.Seed, 10), string(run.Status), asText(run.Problem)}, cells, []string{folder}))
	}
	return t.bytes()
}

func (g *grid) statsCSV() []byte {
	t := g.newSheet(strings.Split("metric,n,mean,variance,ci95_low,ci95_high,"+
		"diff_n,diff_mean,diff_ci95_low,diff_ci95_high,diff_pct,diff_pct_ci95_low,diff_pct_ci95_high,"+
		"undefined,untrusted,failed,pending", ","))
	metrics := slices.Concat(g.metrics(), drops.metrics(g.runs), controlTypes.metrics(g.runs), misses.metrics(g.runs))
	for _, s := range g.settings {
		runs := func(status sweep.Status) string { return strconv.Itoa(count(s.runs, status)) }
		for _, m := range metrics {
			mean, difference, pairs := s.mean(m), s.difference(m), ""
			if s.baseline != nil {
				pairs = strconv.Itoa(difference.N)
			}
			percent := difference.Percent()
			t.add(g.labels(s.values), []string{
				m.name, strconv.Itoa(mean.N), number(mean.Value), number(mean.Variance), number(mean.Low()), number(mean.High()),
				pairs, number(difference.Value), number(difference.Low()), number(difference.High()),
				number(percent.Value), number(percent.Low()), number(percent.High()),
				strconv.Itoa(s.usable() - mean.N), runs(sweep.Untrusted), runs(sweep.Failed), runs(sweep.Pending),
			})
		}
	}
	return t.bytes()
}

func number(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', 10, 64)
}

// A sheet is a CSV file whose rows begin with the varied keys' values.
type sheet struct {
	content bytes.Buffer
	writer  *csv.Writer
}

// newSheet lets a varied key keep its name. Another column of that name gets an underscore at its end.
func (g *grid) newSheet(names []string) *sheet {
	t, keys := new(sheet), g.keys()
	for i := range names {
		for slices.Contains(keys, names[i]) {
			names[i] += "_"
		}
	}
	t.writer = csv.NewWriter(&t.content)
	t.add(keys, names)
	return t
}

func (t *sheet) add(labels, cells []string) {
	for i := range labels {
		labels[i] = asText(labels[i])
	}
	_ = t.writer.Write(append(labels, cells...)) // writing to memory cannot fail
}

func (t *sheet) bytes() []byte {
	t.writer.Flush()
	return t.content.Bytes()
}

// asText puts an apostrophe before what a spreadsheet would take for a formula.
func asText(text string) string {
	if strings.IndexAny(strings.TrimSpace(text), "=+-@") != 0 {
		return text
	}
	if v, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(v, 0) {
		return text
	}
	return "'" + text
}
