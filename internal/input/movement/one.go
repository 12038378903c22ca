package movement

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// This file reads the ONE's external movement: a line of bounds, and then rows of time, id, x, y and perhaps z.

// The bounds are the least and the most time, x, y and perhaps z. The ONE counts all but z from the least.
type bounds struct {
	least  fix
	height bool
}

// boundsOf is nil if the first line is no such thing.
func boundsOf(text string) *bounds {
	for number, line := range contentLines(text) {
		cells := split(nil, line, ' ')
		if len(cells) != 6 && len(cells) != 8 {
			return nil
		}
		values := make([]float64, len(cells))
		for i, cell := range cells {
			var err error
			values[i], err = strconv.ParseFloat(cell, 64)
			if err != nil || i%2 == 1 && !(values[i-1] <= values[i]) {
				return nil
			}
		}
		at, _, timeErr := parseTime(cells[0], time.Second)
		corner, err := numbers(cells[2], cells[4])
		if timeErr != nil || err != nil {
			return nil
		}
		return &bounds{fix{time: at, first: corner[0], second: corner[1], line: int32(number)}, len(cells) == 8}
	}
	return nil
}

// firstRows are those that follow the bounds, up to a number.
func firstRows(text string, most int) (rows [][]string) {
	for _, line := range contentLines(text) {
		if rows = append(rows, split(nil, line, ' ')); len(rows) > most {
			break
		}
	}
	return rows[min(1, len(rows)):]
}

func (r *reading) isONE(text string) bool {
	b := boundsOf(text)
	if b == nil || r.Format != "" && r.Format != Table || len(strings.Fields(r.Columns)) > widestBareTable ||
		saysItIs3D(text) {
		return false
	}
	rows := firstRows(text, r.MostNodes+1)
	// BonnMotion's two waypoints with heights, and then nodes that stand still, would look the same but for the times.
	standing := b.height && r.Columns == ""
	for _, cells := range rows {
		if len(cells) > widestBareTable {
			return false
		}
		standing = standing && len(cells) == 4 && cells[0] == rows[0][0]
	}
	return len(rows) > 1 && len(rows[0]) >= 4 && !standing
}

func (r *reading) readONE(text string) error {
	b, rows := boundsOf(text), firstRows(text, 1)
	if b == nil {
		return r.fault(0, errors.New("does not begin with the ONE's bounds: the least and the most time, x and y"))
	}
	columns := "time id x y"
	switch {
	case r.Columns != "":
		columns = r.Columns
	case len(rows) > 0 && len(rows[0]) == widestBareTable:
		columns += " z"
	}
	l := newLayout(' ', strings.Fields(columns))
	l.header, l.bounds = int(b.least.line), b
	return r.readTable(text, l)
}
