// Package reach finds the links among placed nodes, and what changed from one tick to the next.
package reach

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"testbed/linkmodel"
	"testbed/units"
)

// A Link leads to the node with index To.
type Link struct {
	To int
	linkmodel.Link
}

// Links is the network at one instant. It is safe for concurrent use.
type Links interface {
	// AppendFrom appends a node's links, in order of To. It may include ones that are sensed but not in range.
	AppendFrom(links []Link, node int) []Link
	// AppendInRange appends only where those that are in range lead, in any order. It costs far less.
	AppendInRange(nodes []int, node int) []int
	// AtLeast is a number of hops that no path between two nodes is under. One hop changes it by at most 1.
	AtLeast(from, to int) int
}

// A Table is a network given link by link: one row a sender, each in order of To.
type Table [][]Link

// AppendFrom implements Links.
func (t Table) AppendFrom(links []Link, node int) []Link { return append(links, t[node]...) }

// AppendInRange implements Links.
func (t Table) AppendInRange(nodes []int, node int) []int {
	for _, link := range t[node] {
		if link.InRange {
			nodes = append(nodes, link.To)
		}
	}
	return nodes
}

// AtLeast implements Links.
func (Table) AtLeast(_, _ int) int { return 0 }

// A Field works links out from positions. Nodes are indexed by grid cells as wide as the horizon, so a
// node's links cost only its surroundings, and only when they are asked for.
type Field struct {
	radio          *linkmodel.Radio
	horizon, reach units.Metres
	positions      []units.Point
	grid           grid
}

// NewField indexes the positions, which it keeps. Nodes further apart than horizon have no link.
func NewField(radio *linkmodel.Radio, horizon units.Metres, positions []units.Point) *Field {
	return &Field{radio: radio, horizon: horizon, reach: radio.Reach(), positions: positions, grid: newGrid(horizon, positions)}
}

// AppendFrom implements Links.
func (f *Field) AppendFrom(links []Link, node int) []Link {
	here := f.positions[node]
	homeX, homeY := f.grid.place(here)
	// A bit for each node within the horizon puts them in order without a sort. Up to 10,240 nodes it is on the stack.
	near := append(make([]uint64, 0, 160), make([]uint64, (len(f.positions)+63)/64)...)
	for x := homeX - 1; x <= homeX+1; x++ {
		for y := homeY - 1; y <= homeY+1; y++ {
			for _, other := range f.grid.cell(x, y) {
				near[other>>6] |= oneIf(here.Distance(f.positions[other]) <= f.horizon) << (other & 63)
			}
		}
	}
	near[node>>6] &^= 1 << (node & 63)
	first := len(links)
	for i, word := range near {
		count := len(links)
		links = slices.Grow(links, bits.OnesCount64(word))[:count+bits.OnesCount64(word)]
		for link := count; word != 0; link, word = link+1, word&(word-1) {
			links[link].To = i<<6 + bits.TrailingZeros64(word)
		}
	}
	f.describe(links[first:], here)
	return links
}

// describe fills in links from a place, of which only the far ends are known.
func (f *Field) describe(links []Link, here units.Point) {
	radio := f.radio
	if radio.Propagation == linkmodel.LogDistance && radio.Shadowing > 0 {
		for i := range links {
			links[i].Link = radio.Link(here.Distance(f.positions[links[i].To]))
		}
		return
	}
	// Without shadowing there are two kinds of link, but for their power.
	kinds := [2]linkmodel.Link{radio.Link(units.Metres(math.Inf(1))), radio.Link(0)}
	for i := range links {
		link := &links[i]
		distance := here.Distance(f.positions[link.To])
		link.Link = kinds[oneIf(distance <= radio.Range)]
		link.Power = radio.Power(distance)
	}
}

// oneIf spares a branch, where the answer cannot be predicted.
func oneIf(condition bool) (one uint64) {
	if condition {
		one = 1
	}
	return one
}

// AppendInRange implements Links.
func (f *Field) AppendInRange(nodes []int, node int) []int {
	here := f.positions[node]
	left, bottom := f.grid.place(units.Point{X: here.X - f.reach, Y: here.Y - f.reach})
	right, top := f.grid.place(units.Point{X: here.X + f.reach, Y: here.Y + f.reach})
	for x := left; x <= right; x++ {
		for y := bottom; y <= top; y++ {
			for _, other := range f.grid.cell(x, y) {
				wanted := oneIf(here.Distance(f.positions[other]) <= f.reach) & oneIf(int(other) != node)
				nodes = append(nodes, int(other))[:len(nodes)+int(wanted)]
			}
		}
	}
	return nodes
}

// AtLeast implements Links.
func (f *Field) AtLeast(from, to int) int {
	return hopsOver(f.positions[from].Distance(f.positions[to]), f.reach)
}

func hopsOver(distance, reach units.Metres) int {
	const rounding = 1e-9
	return int(float64(distance/reach) + 1 - rounding)
}

// Count is the number of directed links in range.
func Count(links Links, nodes int) (count int) {
	var near []int
	for node := range nodes {
		near = links.AppendInRange(near[:0], node)
		count += len(near)
	}
	return count
}

// Find returns the link to a node from a row in order of To. A missing link is not in range.
func Find(row []Link, to int) Link {
	if i, ok := slices.BinarySearchFunc(row, to, func(l Link, to int) int { return cmp.Compare(l.To, to) }); ok {
		return row[i]
	}
	return Link{To: to}
}

// Without is the network with the silent nodes cut out.
func Without(links Links, silent []bool) Links { return without{links, silent} }

type without struct {
	Links
	silent []bool
}

func (w without) AppendFrom(links []Link, node int) []Link {
	if w.silent[node] {
		return links
	}
	all := w.Links.AppendFrom(links, node)
	kept := slices.DeleteFunc(all[len(links):], func(l Link) bool { return w.silent[l.To] })
	return all[:len(links)+len(kept)]
}

func (w without) AppendInRange(nodes []int, node int) []int {
	if w.silent[node] {
		return nodes
	}
	return keepNew(len(nodes), w.Links.AppendInRange(nodes, node), func(to int) bool { return !w.silent[to] })
}

// keepNew sifts what was appended to a list of the given length.
func keepNew(before int, nodes []int, keep func(int) bool) []int {
	return nodes[:before+len(slices.DeleteFunc(nodes[before:], func(node int) bool { return !keep(node) }))]
}
