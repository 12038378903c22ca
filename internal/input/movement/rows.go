package movement

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/internal/input/tcl"
)

// This file tells apart the formats that are lines of text: tables, BonnMotion's, the ONE's and ns-2's.

func (r *reading) readRows(text string) error {
	header, first := findHeader(text), firstLine(text)
	switch {
	case r.Format == ONE || header == nil && r.isONE(text):
		return r.readONE(text)
	case r.Columns != "":
		return r.readTable(text, r.givenLayout(text, header))
	case header == nil && r.Format == FCD:
		return r.fault(0, errors.New("is neither SUMO's XML nor a table with a header: name its columns in mobility.columns"))
	case header != nil && (r.Format != "" || !saysItIs3D(text) && !tcl.IsScript(text)):
		return r.readTable(text, header)
	case r.Format == Table:
		return r.readBareTable(text, separatorOf(first))
	case !isRow(first) && strings.IndexAny(first, "0123456789.-+") != 0:
		return r.readNS2(text)
	case saysItIs3D(text) && len(split(nil, first, ' ')) > 1:
		return r.readBonnMotion(text, true)
	case separatorOf(first) != ' ':
		return r.readBareTable(text, separatorOf(first))
	}
	switch s := shapeOf(text); {
	case s.widest == 1:
		return r.readDisasterArea(text)
	case s.widest == 3 && s.narrowest == 3 && s.opening == "0.0": // as BonnMotion writes nodes that stand still
		return r.readBonnMotion(text, false)
	case s.widest <= widestBareTable:
		return r.readBareTable(text, ' ')
	case s.widest == s.narrowest && s.opening == "":
		defer r.warn(0, "is read as BonnMotion's, with a node on each line, though the lines do not begin at one time. "+
			"If it is, set mobility.format to %s; if it is a table, name its columns in mobility.columns", BonnMotion)
	}
	return r.readUnmarkedBonnMotion(text)
}

// givenLayout passes over a header, whatever it says.
func (r *reading) givenLayout(text string, header *layout) *layout {
	l := newLayout(' ', strings.Fields(r.Columns))
	if header != nil {
		l.separator, l.header, l.sumo = header.separator, header.header, header.sumo
		return l
	}
	for number, line := range contentLines(text) {
		cells := split(nil, line, separatorOf(line))
		if l.separator = separatorOf(line); len(cells) > 1 && slices.ContainsFunc(cells, isNumber) {
			break
		}
		l.header = number
	}
	return l
}

// separatorOf is for a row. A comma between digits is a decimal one if spaces already part the cells.
func separatorOf(row string) byte {
	if at := strings.IndexAny(row, ";|"); at >= 0 {
		return row[at]
	}
	if cells := split(nil, row, ','); len(cells) > 1 && !slices.ContainsFunc(cells, func(cell string) bool {
		return strings.ContainsAny(cell, " \t") && !strings.Contains(cell, ":")
	}) {
		return ','
	}
	return ' '
}

func isNumber(cell string) bool {
	_, err := strconv.ParseFloat(strings.Replace(strings.TrimPrefix(cell, "−"), ",", ".", 1), 64)
	return err == nil
}

// isRow holds for a line that ends in two numbers, or is one number, and is no Tcl.
func isRow(line string) bool {
	cells := split(nil, line, separatorOf(line))
	return len(cells) > 0 && !strings.ContainsAny(line, "$[") && cells[0] != "set" && cells[0] != "puts" &&
		isNumber(cells[len(cells)-1]) && isNumber(cells[max(len(cells)-2, 0)])
}

// A shape is how many words a file's lines have.
type shape struct {
	narrowest, widest int
	opening           string // the first word, if all lines have the same
}

func shapeOf(text string) (s shape) {
	var cells []string
	for _, line := range contentLines(text) {
		if cells = split(cells[:0], line, ' '); len(cells) == 0 {
			continue
		} else if s.widest == 0 {
			s = shape{len(cells), len(cells), cells[0]}
		} else if cells[0] != s.opening {
			s.opening = ""
		}
		s.narrowest, s.widest = min(s.narrowest, len(cells)), max(s.widest, len(cells))
	}
	return s
}

// widestBareTable is narrower than two of BonnMotion's waypoints.
const widestBareTable = 5

// bareTables lists what so many columns with no header may be, the likeliest first.
var bareTables = map[int][]string{
	2: {"x y"},
	3: {"time x y", "x y z", "id x y"},
	4: {"id time x y", "time id x y", "time x y z", "id x y z"},
	5: {"id time x y z", "time id x y z"},
}

// readBareTable takes the likeliest reading that fits the rows, and warns if another does too.
func (r *reading) readBareTable(text string, separator byte) error {
	first := split(nil, firstLine(text), separator)
	var fitting []guess
	for _, columns := range bareTables[len(first)] {
		if g := try(text, newLayout(separator, strings.Fields(columns))); g.fits {
			fitting = append(fitting, g)
		}
	}
	if len(fitting) == 0 {
		return r.fault(0, fmt.Errorf("cannot tell what its %d column(s) are: give it a header, or name them in mobility.columns, such as [id, time, x, y]", len(first)))
	}
	slices.SortStableFunc(fitting, func(a, b guess) int { return a.oddities - b.oddities })
	var readings []string
	for _, g := range fitting {
		readings = append(readings, "["+strings.Join(g.names, ", ")+"]")
	}
	if len(first) == 3 && separator == ' ' && r.Format != Table && isZero(shapeOf(text).opening) {
		r.warn(0, "is read as BonnMotion's nodes that stand still, but could be a table of %s: set mobility.format to %s, or mobility.columns", readings[0], BonnMotion)
		return r.readBonnMotion(text, false)
	}
	if len(fitting) > 1 {
		r.warn(0, "has no header, and is read as %s; it could be %s. mobility.columns settles it", readings[0], strings.Join(readings[1:], " or "))
	}
	return r.readTable(text, fitting[0].layout)
}

func isZero(text string) bool {
	value, err := tcl.Number(text)
	return err == nil && value == 0
}

// A guess is a layout, and how well a table's rows agree with it.
type guess struct {
	*layout
	fits     bool // ids are all whole numbers or all names, x is a number, and each node's times rise, or its dates fall
	oddities int
}

// try leaves faults in single cells for the reader to name.
func try(text string, l *layout) guess {
	type last struct {
		time  time.Duration
		place string
	}
	const enough = 100_000 // rows
	var (
		cells              []string
		rows, highest      int
		moves, sameOpening = false, true
		opening            time.Duration
		named, dated       bool
		rises, falls       bool
		nodes              = map[string]last{}
	)
	cell := func(kind column) string {
		if !l.has(kind) {
			return ""
		}
		return strings.Replace(cells[l.at[kind]-1], ",", ".", 1)
	}
	for _, line := range contentLines(text) {
		if cells = split(cells[:0], line, l.separator); len(cells) != len(l.names) {
			continue
		}
		id := cell(idColumn)
		now := last{place: cell(xColumn) + " " + cell(yColumn) + " " + cell(zColumn)}
		before, seen := nodes[id]
		number, err := strconv.ParseFloat(id, 64)
		if rows == 0 {
			named = err != nil
		}
		if named != (err != nil) || err == nil && (number < 0 || number != math.Trunc(number)) || rows == 0 && !isNumber(cell(xColumn)) {
			return guess{}
		}
		if l.has(timeColumn) {
			now.time, dated, err = parseTime(cell(timeColumn), time.Second)
			if err != nil && (rows == 0 || isNumber(cell(timeColumn))) {
				return guess{}
			} else if err != nil {
				continue
			}
		}
		repeated := l.has(timeColumn) && now == before
		if seen && !repeated && (l.has(idColumn) || l.has(timeColumn)) {
			rises, falls = rises || now.time >= before.time, falls || now.time <= before.time
			if falls && (rises || !dated) {
				return guess{}
			}
		}
		if rows++; rows == 1 {
			opening = now.time
		}
		nodes[id], highest = now, max(highest, int(min(number, 1e9)))
		moves, sameOpening = moves || seen && now.place != before.place, sameOpening && now.time == opening
		if rows == enough {
			break
		}
	}
	g := guess{layout: l, fits: true}
	if l.has(timeColumn) && !moves && (!sameOpening || !l.has(idColumn)) { // times to no purpose
		g.oddities += 2
	}
	if highest > len(nodes) { // ids that are not counted from 0 or 1
		g.oddities++
	}
	return g
}
