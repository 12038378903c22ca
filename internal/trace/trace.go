// Package trace reads recorded movement.
package trace

import (
	"testbed/internal/mobility"
	"testbed/units"
)

// A Node is one node's recorded movement.
type Node struct {
	ID     int
	Line   int // where the file first names it
	Start  units.Point
	Orders []mobility.Order // in order of time
}

// A Trace is a movement file.
type Trace struct {
	Nodes    []Node // in order of ID
	Warnings []string
}
