package chart

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const sampleWidth = vg.Length(20)

// An entry of a legend draws its sample around a point.
type entry struct {
	name   string
	sample func(*draw.Canvas, vg.Point)
	at     vg.Point // the left end of its first line, from the legend's top left corner
}

type legend struct {
	entries []entry
	height  vg.Length
}

// newLegend sets the entries that have names in rows.
func newLegend(entries []entry) (l legend) {
	var names []string
	for _, e := range entries {
		if e.name != "" {
			l.entries, names = append(l.entries, e), append(names, e.name)
		}
	}
	x, top := inner, vg.Length(0)
	for i, name := range fitAll(names, inner-sampleWidth-4) {
		size := sampleWidth + 3 + textWidth(name)
		if x+size > inner {
			x, top = 0, l.height
		}
		l.entries[i].name, l.entries[i].at = name, vg.Point{X: x, Y: -top - lineHeight/2}
		l.height = max(l.height, top+vg.Length(lineCount(name))*lineHeight)
		x += size + 8
	}
	return l
}

func (l legend) draw(c *draw.Canvas) {
	for _, e := range l.entries {
		at := e.at.Add(vg.Point{X: c.Min.X, Y: c.Max.Y})
		e.sample(c, at.Add(vg.Point{X: sampleWidth / 2}))
		writeLines(c, at.Add(vg.Point{X: sampleWidth + 3}), e.name)
	}
}
