package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bars shows totals and what they are made of.
type Bars struct {
	Label string
	Parts []string // at most Shades
	Most  float64  // the longest bar of all the figures that are to be compared; above 0
	Rows  []Bar
}

// A Bar has a size for each part, or none if nothing is known.
type Bar struct {
	Name  string
	Sizes []float64
}

const barHeight = vg.Length(12)

// Figure lays the chart out. Names stand beside their bars or, if one is too long for that, above them.
func (b *Bars) Figure() *Figure {
	f := &Figure{plot: newPlot(b.Label, "")}
	var entries []entry
	for i, part := range b.Parts {
		entries = append(entries, entry{name: part, sample: func(c *draw.Canvas, at vg.Point) {
			box(c, shades[i], at.X-2, at.X+sampleWidth/2, at.Y)
		}})
	}
	f.legend = newLegend(entries)

	var names []string
	for _, row := range b.Rows {
		names = append(names, row.Name)
	}
	bars := barPlotter{Bars: b, names: fitAll(names, inner-20)}
	bars.above = slices.ContainsFunc(bars.names, func(name string) bool { return textWidth(name) > inner*0.55 })
	var ticks plot.ConstantTicks
	var depth vg.Length // the y axis counts points
	for _, name := range bars.names {
		if bars.above {
			depth += vg.Length(lineCount(name))*lineHeight + 2
		}
		middle := -(depth + barHeight/2).Points()
		bars.middles, depth = append(bars.middles, middle), depth+barHeight
		if !bars.above {
			ticks = append(ticks, plot.Tick{Value: middle, Label: name})
		}
	}
	y := &f.plot.Y
	y.Min, y.Max, y.Tick.Marker, y.Tick.Length = -depth.Points()-1, 1, ticks, 0
	f.plotHeight = 28 + depth
	span(&f.plot.X, 0, b.Most)
	f.plot.Add(bars)
	return f
}

type barPlotter struct {
	*Bars
	names   []string
	above   bool
	middles []float64 // of the bars, on the y axis
}

// Plot implements plot.Plotter.
func (b barPlotter) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max)[1:] {
		c.StrokeLine2(gridStyle, x(tick.Value), c.Min.Y, x(tick.Value), c.Max.Y)
	}
	for i, row := range b.Rows {
		middle := y(b.middles[i])
		if b.above {
			writeLines(&c, vg.Point{X: x(0) + 3, Y: middle + vg.Length(lineCount(b.names[i]))*lineHeight}, b.names[i])
		}
		sum := 0.0
		for part, size := range row.Sizes {
			if size > 0 {
				box(&c, shades[part], x(sum), x(sum+size), middle)
			}
			sum += size
		}
		if row.Sizes == nil {
			c.FillText(lettering(7), vg.Point{X: x(0) + 3, Y: middle - 3}, "no data")
		} else if sum == 0 {
			c.FillText(lettering(7), vg.Point{X: x(0) + 3, Y: middle - 3}, "none")
		}
	}
}

func box(c *draw.Canvas, shade color.Color, left, right, middle vg.Length) {
	outline := vg.Rectangle{Min: vg.Point{X: left, Y: middle - 3.7}, Max: vg.Point{X: right, Y: middle + 3.7}}.Path()
	c.SetColor(shade)
	c.Fill(outline)
	c.SetLineStyle(thinStyle)
	c.Stroke(outline)
}
