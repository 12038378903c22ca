package buildings

import (
	"math"
	"math/bits"
	"slices"

	"github.com/paulmach/orb"
)

// An index is a grid, with the buildings that touch each cell. A ray visits its cells in turn and can stop at the first
// few walls, where a tree of boxes would first gather all that its own box holds. The grid wraps round, so that a
// building far from the rest costs nothing.
type index struct {
	whole  orb.Bound
	width  float64 // of a cell
	side   int     // cells each way, a power of two
	starts []int32 // by cell, where its entries begin
	all    []entry
}

// An entry has a building's box, by its centre and half of each side.
type entry struct {
	x, y, halfX, halfY float64
	building           int32
}

func newIndex(bounds []orb.Bound) index {
	const mostAcross, mostEach = 1 << 14, 8 // cells over the whole map, and under the average building
	x := index{side: 2 << (bits.Len(uint(len(bounds))) / 2)}
	if len(bounds) == 0 {
		return x
	}
	x.whole = bounds[0]
	sizes := make([]float64, len(bounds))
	for i, b := range bounds {
		x.whole, sizes[i] = x.whole.Union(b), sizeOf(b)
	}
	slices.Sort(sizes)
	x.width = max(2*sizes[len(sizes)/2], sizeOf(x.whole)/mostAcross, 1)
	for x.entriesFor(bounds) > mostEach*len(bounds) {
		x.width *= 2
	}

	x.starts = make([]int32, x.side*x.side+1)
	for _, b := range bounds {
		x.eachCell(b, func(cell int) { x.starts[cell]++ })
	}
	for cell := 1; cell < len(x.starts); cell++ {
		x.starts[cell] += x.starts[cell-1]
	}
	x.all = make([]entry, x.starts[len(x.starts)-1])
	for i, b := range bounds { // each cell is filled from its end, which leaves its start
		x.eachCell(b, func(cell int) {
			x.starts[cell]--
			x.all[x.starts[cell]] = entry{b.Center().X(), b.Center().Y(), (b.Right() - b.Left()) / 2, (b.Top() - b.Bottom()) / 2, int32(i)}
		})
	}
	return x
}

func sizeOf(b orb.Bound) float64 { return max(b.Max[0]-b.Min[0], b.Max[1]-b.Min[1]) }

func (x *index) place(coordinate float64) int { return int(math.Floor(coordinate / x.width)) }
func (x *index) cell(column, row int) int     { return column&(x.side-1)*x.side + row&(x.side-1) }

// span is the first cell of an interval, and how many it has.
func (x *index) span(from, to float64) (first, count int) {
	first = x.place(from)
	return first, min(x.place(to)-first+1, x.side)
}

func (x *index) entriesFor(bounds []orb.Bound) (entries int) {
	for _, b := range bounds {
		_, columns := x.span(b.Min[0], b.Max[0])
		_, rows := x.span(b.Min[1], b.Max[1])
		entries += columns * rows
	}
	return entries
}

func (x *index) eachCell(b orb.Bound, visit func(cell int)) {
	left, columns := x.span(b.Min[0], b.Max[0])
	bottom, rows := x.span(b.Min[1], b.Max[1])
	for i := range columns * rows {
		visit(x.cell(left+i/rows, bottom+i%rows))
	}
}

// along visits, once each, the buildings whose boxes a ray meets, until visit returns false.
func (x *index) along(r *ray, visit func(building int32) bool) {
	box := orb.Bound{Min: r.from, Max: r.from}.Extend(orb.Point{r.from[0] + r.dx, r.from[1] + r.dy})
	if len(x.all) == 0 || !box.Intersects(x.whole) {
		return
	}
	seen, slope := make([]int32, 0, 32), r.dy/r.dx
	last := x.place(min(box.Max[0], x.whole.Max[0]))
	for column := x.place(max(box.Min[0], x.whole.Min[0])); column <= last; column++ {
		low, high := box.Min[1], box.Max[1]
		if r.dx > 0 {
			enters := r.from[1] + (float64(column)*x.width-r.from[0])*slope
			leaves := enters + x.width*slope
			if slope < 0 {
				enters, leaves = leaves, enters
			}
			if enters > low {
				low = enters
			}
			if leaves < high {
				high = leaves
			}
		}
		bottom, rows := x.span(low, high)
		for row := bottom; row < bottom+rows; row++ {
			cell := x.cell(column, row)
			for i := x.starts[cell]; i < x.starts[cell+1]; i++ {
				e := &x.all[i]
				if !r.meets(e) || !e.overlaps(&box) || slices.Contains(seen, e.building) {
					continue
				}
				if seen = append(seen, e.building); !visit(e.building) {
					return
				}
			}
		}
	}
}

// meets reports whether the ray's whole line passes through a box.
func (r *ray) meets(e *entry) bool {
	return math.Abs(r.side(e.x, e.y)) <= r.dx*e.halfY+math.Abs(r.dy)*e.halfX
}

func (e *entry) overlaps(b *orb.Bound) bool {
	return e.x+e.halfX >= b.Min[0] && e.x-e.halfX <= b.Max[0] && e.y+e.halfY >= b.Min[1] && e.y-e.halfY <= b.Max[1]
}
