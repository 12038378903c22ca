package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Curves shows lines of many points, such as distributions or counts over time. The y axis starts at 0.
type Curves struct {
	XLabel, YLabel string
	Curves         []Curve
}

// A Curve has at least one point, in ascending order of X.
type Curve struct {
	Name  string // empty for the only one
	Style int
	X, Y  []float64
}

// Figure lays the chart out. With logarithmic, every X must be above 0.
func (c *Curves) Figure(logarithmic bool) *Figure {
	f := &Figure{plot: newPlot(c.XLabel, c.YLabel), plotHeight: 150}
	left, right, top := math.Inf(1), 0.0, 1e-9
	var entries []entry
	for _, curve := range c.Curves {
		left, right, top = min(left, curve.X[0]), max(right, curve.X[len(curve.X)-1]), max(top, slices.Max(curve.Y))
		entries = append(entries, entry{name: curve.Name, sample: styles[curve.Style].sample})
	}
	f.legend = newLegend(entries)
	place := func(x float64) float64 { return x }
	if span(&f.plot.Y, 0, top); logarithmic {
		place = math.Log10
		decades(&f.plot.X, left, right)
	} else {
		span(&f.plot.X, 0, right)
	}
	f.plot.Add(curvePlotter{c.Curves, place})
	return f
}

type curvePlotter struct {
	curves []Curve
	place  func(x float64) float64
}

// Plot implements plot.Plotter. Each curve has a few markers, at other places than its neighbours'.
func (l curvePlotter) Plot(c draw.Canvas, p *plot.Plot) {
	const marks = 5
	x, y := p.Transforms(&c)
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max)[1:] {
		c.StrokeLine2(gridStyle, c.Min.X, y(tick.Value), c.Max.X, y(tick.Value))
	}
	for i, curve := range l.curves {
		points := make([]vg.Point, len(curve.X))
		for j := range points {
			points[j] = vg.Point{X: x(l.place(curve.X[j])), Y: y(curve.Y[j])}
		}
		if len(points) > 1 {
			c.StrokeLines(styles[curve.Style].line(), points)
		}
		for mark := range marks {
			share := (float64(mark) + (float64(i)+0.5)/float64(len(l.curves))) / marks
			styles[curve.Style].mark(&c, points[int(share*float64(len(points)))])
		}
	}
}

// GlyphBoxes implements plot.GlyphBoxer.
func (curvePlotter) GlyphBoxes(p *plot.Plot) []plot.GlyphBox { return linePlotter{}.GlyphBoxes(p) }
