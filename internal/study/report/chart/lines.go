package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"testbed/internal/study/estimate"
)

// Lines shows means and their intervals against numbers, or against names.
type Lines struct {
	XLabel, YLabel string
	Numbers        []float64 // ascending; nil if there are Names
	Names          []string  // at most 26
	Series         []Series
	Baseline       string          // for differences: what the line at 0 stands for
	Bounds         estimate.Bounds // intervals are drawn only that far
}

// A Series has a mean for each number or name. At least one mean of a figure must be defined.
type Series struct {
	Name  string // empty for the only one
	Style int
	Means []estimate.Mean
}

// Figure lays the chart out.
func (l *Lines) Figure() *Figure {
	f := &Figure{plot: newPlot(l.XLabel, l.YLabel), plotHeight: 150}
	low, high := math.Inf(1), math.Inf(-1)
	var entries []entry
	if l.Baseline != "" {
		low, high = 0, 0
		entries = append(entries, entry{name: l.Baseline, sample: func(c *draw.Canvas, at vg.Point) {
			c.StrokeLine2(thinStyle, at.X-sampleWidth/2, at.Y, at.X+sampleWidth/2, at.Y)
		}})
	}
	for _, s := range l.Series {
		for _, m := range s.Means {
			if m.N > 1 {
				low, high = min(low, m.Low()), max(high, m.High())
			} else if m.N == 1 {
				low, high = min(low, m.Value), max(high, m.Value)
			}
		}
		sample := styles[s.Style].sample
		if l.Numbers == nil {
			sample = styles[s.Style].markSample
		}
		entries = append(entries, entry{name: s.Name, sample: sample})
	}
	low, high = l.extent(low, high)
	span(&f.plot.Y, low, high)
	if l.Numbers != nil {
		l.scaleNumbers(&f.plot.X)
	} else {
		height, key := l.scaleNames(&f.plot.X)
		f.plotHeight, entries = f.plotHeight+height, append(entries, key...)
	}
	f.legend = newLegend(entries)
	f.plot.Add(linePlotter{l})
	return f
}

// extent is what the y axis must cover. It starts at 0 if that costs little room, since heights then compare truly.
func (l *Lines) extent(low, high float64) (float64, float64) {
	least, most := l.Bounds.Least, l.Bounds.Most
	low, high = max(low, least), min(high, most)
	switch {
	case least != 0:
		return low, high
	case low < high/2:
		return 0, high
	case high-low < high*1e-6:
		return low * 0.99, min(high*1.01, most)
	}
	return low, high
}

// dataWidth is about what the y axis leaves.
const dataWidth = inner - 40

// scaleNumbers puts ticks at the values that were run, and labels as many as have room.
func (l *Lines) scaleNumbers(axis *plot.Axis) {
	first, last := l.position(0), l.position(len(l.Numbers)-1)
	const padding = 0.07
	axis.Min, axis.Max = first-(last-first)*padding, last+(last-first)*padding
	if l.logarithmic() {
		axis.Label.Text += ", log scale"
	}
	var ticks plot.ConstantTicks
	free := -inner
	for i, value := range l.Numbers {
		label := minus(strconv.FormatFloat(value, 'g', 7, 64))
		at, half := dataWidth*vg.Length(axis.Norm(l.position(i))), textWidth(label)/2
		if at-half >= free {
			ticks, free = append(ticks, plot.Tick{Value: l.position(i), Label: label}), at+half+4
		}
	}
	axis.Tick.Marker = ticks
}

// scaleNames wraps or slants names that would collide, and returns the height that they then need. Names that are too
// long for either get a letter each, and a key for the legend.
func (l *Lines) scaleNames(axis *plot.Axis) (height vg.Length, key []entry) {
	const mostWrapped, mostSlanted = 4, 90
	room := dataWidth/vg.Length(len(l.Names)) - 3
	var widest vg.Length
	lines, wholeWords := 1, true
	ticks := make(plot.ConstantTicks, len(l.Names))
	for i, name := range l.Names {
		wrapped, whole := wrap(name, room)
		ticks[i] = plot.Tick{Value: float64(i), Label: strings.Join(wrapped, "\n")}
		widest, lines, wholeWords = max(widest, textWidth(plain(name))), max(lines, len(wrapped)), wholeWords && whole
	}
	axis.Min, axis.Max, axis.Tick.Marker = -0.5, float64(len(ticks))-0.5, ticks
	distinct := !lookAlike(l.Names)
	switch {
	case distinct && wholeWords && lines <= mostWrapped:
		return vg.Length(lines-1) * lineHeight, nil
	case distinct && widest <= mostSlanted:
		for i, name := range l.Names {
			ticks[i].Label = plain(name)
		}
		axis.Tick.Label.Rotation, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign = math.Pi/4, draw.XRight, -0.9
		return widest * 0.6, nil
	}
	for i, name := range l.Names {
		letter := string(rune('A' + i))
		ticks[i].Label = letter
		key = append(key, entry{name: name, sample: func(c *draw.Canvas, at vg.Point) { writeLines(c, at, letter+":") }})
	}
	return 0, key
}

type linePlotter struct{ *Lines }

// Plot implements plot.Plotter. It shifts the series sideways a little, so that their intervals do not hide each other.
func (l linePlotter) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max)[1:] {
		c.StrokeLine2(gridStyle, c.Min.X, y(tick.Value), c.Max.X, y(tick.Value))
	}
	if l.Baseline != "" {
		c.StrokeLine2(thinStyle, c.Min.X, y(0), c.Max.X, y(0))
	}
	count := vg.Length(len(l.Series))
	shift := min(2.5, 14/count, dataWidth/vg.Length(3*len(l.Numbers)+1)/count)
	if l.Numbers == nil {
		shift = min(9, 0.7*(x(1)-x(0))/count)
	}
	for i, s := range l.Series {
		style := styles[s.Style]
		var points []vg.Point
		stretches := [][]vg.Point{nil} // a line breaks where a mean is missing
		for j, m := range s.Means {
			if m.N == 0 {
				stretches = append(stretches, nil)
				continue
			}
			at := vg.Point{X: x(l.position(j)) + shift*(vg.Length(i)-(count-1)/2), Y: y(m.Value)}
			points, stretches[len(stretches)-1] = append(points, at), append(stretches[len(stretches)-1], at)
			if m.Margin > 0 {
				whisker(&c, style.solid(), at.X, y(max(m.Low(), p.Y.Min)), y(min(m.High(), p.Y.Max)))
			}
		}
		if l.Numbers != nil {
			c.StrokeLines(style.line(), slices.DeleteFunc(stretches, func(s []vg.Point) bool { return len(s) < 2 })...)
		}
		for _, at := range points {
			style.mark(&c, at)
		}
	}
}

// GlyphBoxes implements plot.GlyphBoxer: a marker at the top must not be cut.
func (linePlotter) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	return []plot.GlyphBox{{X: 0.5, Y: 1, Rectangle: vg.Rectangle{Min: vg.Point{X: -3, Y: -3}, Max: vg.Point{X: 3, Y: 3}}}}
}

func (l *Lines) position(i int) float64 {
	if l.Numbers == nil {
		return float64(i)
	} else if l.logarithmic() { // plot.LogScale would misplace the axis's label, and narrow the plot for it
		return math.Log(l.Numbers[i])
	}
	return l.Numbers[i]
}

// logarithmic reports whether most of the numbers would crowd at one end of a linear axis.
func (l *Lines) logarithmic() bool {
	n := len(l.Numbers)
	first, middle, last := l.Numbers[0], l.Numbers[(n-1)/2], l.Numbers[n-1]
	return n > 2 && first > 0 && last >= 30*first && middle < last/5
}

func whisker(c *draw.Canvas, style draw.LineStyle, x, low, high vg.Length) {
	const half = 1.4
	var path vg.Path
	for _, stroke := range [][2]vg.Point{
		{{X: x, Y: low}, {X: x, Y: high}}, {{X: x - half, Y: low}, {X: x + half, Y: low}}, {{X: x - half, Y: high}, {X: x + half, Y: high}},
	} {
		path.Move(stroke[0])
		path.Line(stroke[1])
	}
	c.SetLineStyle(style)
	c.Stroke(path)
}
