// Package chart draws figures that fit a paper's column and can be read in greyscale.
package chart

import (
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	width      = 85 * vg.Millimeter
	margin     = vg.Length(3)
	inner      = width - 2*margin
	lineHeight = vg.Length(10)
)

var (
	typeface  = font.Font{Typeface: "Liberation", Variant: "Sans"}
	gridStyle = draw.LineStyle{Color: color.Gray{Y: 225}, Width: 0.4}
	thinStyle = draw.LineStyle{Color: color.Black, Width: 0.4}
)

// A Figure is a legend above a plot. Its caption is not drawn, so that a paper can set its own.
type Figure struct {
	legend     legend
	plot       *plot.Plot
	plotHeight vg.Length
}

func lettering(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: font.From(typeface, size), Handler: plot.DefaultTextHandler}
}

func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = fit(xLabel, inner*0.75, 2), fit(yLabel, 128, 2)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = font.From(typeface, 8.5), font.From(typeface, 8)
		axis.Label.Padding, axis.Padding, axis.Tick.Length = 3, 0, 3
	}
	return p
}

func (f *Figure) height() vg.Length { return f.plotHeight + f.legend.height + 3*margin }

func (f *Figure) draw(canvas vg.Canvas) {
	c := draw.NewCanvas(canvas, width, f.height())
	c.SetColor(color.White)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	f.plot.Draw(draw.Crop(c, 0, 0, 0, -f.legend.height-margin))
	f.legend.draw(&c)
}

// writeLines writes downwards from the left end of the first line's middle.
func writeLines(c *draw.Canvas, at vg.Point, text string) {
	style := lettering(8)
	style.YAlign = draw.YCenter
	for line := range strings.SplitSeq(text, "\n") {
		c.FillText(style, at.Add(vg.Point{Y: 0.7}), line)
		at.Y -= lineHeight
	}
}
