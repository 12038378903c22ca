package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // for the template
	"encoding/base64"
	"fmt"
	"html/template"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/study/report/chart"
	"testbed/internal/study/sweep"
)

//go:embed page.html
var pageTemplate string

//go:embed page.js
var pageScript string

// A page is what page.html shows.
type page struct {
	*sweep.Manifest
	BaselineName string
	Where        []string
	Tally        sweep.Tally
	Shared       int // rows of the grid whose run is another row's too
	Warnings     []string
	Excluded     *table
	LeftOut      string
	Sections     []*section
	Silent       []string // metrics that have nothing to show
}

type section struct {
	ID, Title, Remark string
	Figures           []*figure
	Table             *table
	Folded            bool
}

func (r *Report) page(folder fs.FS) *page {
	p := &page{Manifest: r.Manifest, Where: r.where, Tally: r.Tally(), Shared: len(r.runs) - len(r.distinct), LeftOut: r.LeftOut()}
	p.Warnings, p.Excluded = r.Warnings(), r.excluded()
	if r.Baseline != nil {
		p.BaselineName = r.baselineName()
	}
	var metrics []metric
	for _, m := range r.metrics() {
		if m.title == "" {
			continue
		}
		if slices.ContainsFunc(r.sliced, func(s *setting) bool { return m.tells(s.mean(m)) }) {
			metrics = append(metrics, m)
		} else {
			p.Silent = append(p.Silent, m.name)
		}
	}
	if len(metrics) == 0 {
		return p
	}
	if len(r.Axes) == 0 {
		p.Sections = []*section{{ID: "means", Title: "Means", Figures: r.curves(folder), Table: r.onlyTable(metrics)}, r.losses()}
		return p
	}
	overview := &section{ID: "overview", Title: "Overview", Table: r.overview(r.Baseline != nil)}
	overview.Remark = overview.Table.intervalNote()
	if r.Baseline != nil {
		overview.Remark += " Δ is the difference from " + p.BaselineName + ", seed by seed; it is bold if its interval excludes 0."
	}
	p.Sections = []*section{overview, r.losses()}
	for _, m := range metrics {
		s := &section{ID: m.name, Title: r.title(m), Figures: r.plots(m), Table: r.metricTable(m), Folded: true}
		if len(s.Figures) > 0 && slices.ContainsFunc(slices.Concat(r.headline(), lifetimeMetrics), m.is) {
			overview.Figures = append(overview.Figures, s.Figures[0])
		}
		p.Sections = append(p.Sections, s)
	}
	overview.Figures = append(overview.Figures, r.curves(folder)...)
	return p
}

func (p *page) figures() (figures []*figure) {
	for _, s := range p.Sections {
		for _, f := range s.Figures {
			if !slices.Contains(figures, f) { // the overview repeats some
				figures = append(figures, f)
			}
		}
	}
	return figures
}

// FontFace serves all of the page's figures.
func (p *page) FontFace() template.CSS {
	var letters strings.Builder
	for _, f := range p.figures() {
		letters.WriteString(f.svg.Letters)
	}
	return template.CSS(chart.FontFace(letters.String()))
}

// Script is the page's only one.
func (p *page) Script() template.JS { return template.JS(pageScript) }

// ScriptHash lets the page's policy allow that script and no other.
func (p *page) ScriptHash() string {
	sum := sha256.Sum256([]byte(pageScript))
	return base64.StdEncoding.EncodeToString(sum[:])
}

func (p *page) html() ([]byte, error) {
	t, err := template.New(PageFile).Funcs(template.FuncMap{"plural": plural, "list": list}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	err = t.Execute(&b, p)
	return b.Bytes(), err
}

func list(values []string) string {
	const most = 40
	if len(values) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(values[:most], ", "), len(values)-most)
	}
	return strings.Join(values, ", ")
}

// excluded lists the first of the runs that went wrong.
func (r *Report) excluded() *table {
	const most = 50
	t := &table{Head: append(r.keys(), "seed", "status", "problem")}
	t.Labels = len(t.Head)
	for _, run := range r.distinct {
		if (run.Status == sweep.Failed || run.Status == sweep.Untrusted) && len(t.Rows) < most {
			t.Rows = append(t.Rows, textCells(append(r.labels(run.Values), strconv.FormatUint(run.Seed, 10), string(run.Status), run.Problem)...))
		}
	}
	return t
}
