package reach

import (
	"math"
	"math/bits"

	"testbed/units"
)

// A grid sorts nodes into square cells. It wraps round, so that it need not know the area.
type grid struct {
	width   units.Metres // of a cell
	side    int          // cells in a row; a power of two
	starts  []int32      // by cell, and one more: where its members begin
	members []int32
}

func newGrid(width units.Metres, positions []units.Point) grid {
	side := max(4, 1<<(bits.Len(uint(len(positions)))/2))
	g := grid{width: width, side: side, starts: make([]int32, side*side+1), members: make([]int32, len(positions))}
	for _, at := range positions {
		g.starts[g.index(g.place(at))]++
	}
	for cell := 1; cell < len(g.starts); cell++ {
		g.starts[cell] += g.starts[cell-1]
	}
	for node, at := range positions { // each cell is filled from its end
		start := &g.starts[g.index(g.place(at))]
		*start--
		g.members[*start] = int32(node)
	}
	return g
}

func (g *grid) place(p units.Point) (x, y int) {
	return int(math.Floor(float64(p.X / g.width))), int(math.Floor(float64(p.Y / g.width)))
}

func (g *grid) index(x, y int) int { return x&(g.side-1)*g.side + y&(g.side-1) }

// cell lists the nodes in one, the last first.
func (g *grid) cell(x, y int) []int32 {
	i := g.index(x, y)
	return g.members[g.starts[i]:g.starts[i+1]]
}
