package movement

import (
	"cmp"
	"fmt"
	"time"

	"testbed/internal/model/geo"
	"testbed/internal/model/mobility"
	"testbed/units"
)

// This file makes nodes of the places that a table or a GPX file has for them.

// A fix is where a node was at a time, as the file has it.
type fix struct {
	time             time.Duration
	first, second, z float64 // x and y, or latitude and longitude
	line, number     int32   // the number counts the file's fixes
	dated, hasZ      bool
}

func (f *fix) position() geo.Position { return geo.Position{Latitude: f.first, Longitude: f.second} }

// A log is one node's fixes, in any order until they are tidied.
type log struct {
	Node
	fixes []fix
}

// A logbook gathers a file's logs.
type logbook struct {
	*reading
	logs      []*log
	added     int32
	inDegrees bool
	logged    bool // a receiver took the places, so some may be bad
	anonymous bool // the rows do not say whose they are
	corner    *fix // if it is not nil, the time and the place from which the others count

	skipped, damaged tally // the damaged are among the skipped
}

func (b *logbook) add(l *log, f fix) {
	if b.logged {
		if err := f.position().Check(); err != nil {
			b.skip(int(f.line), err)
			return
		}
	}
	f.number = b.added
	b.added++
	l.fixes = append(l.fixes, f)
}

func (b *logbook) locate(f *fix) (mobility.Place, error) {
	if b.inDegrees {
		return b.onEarth(f.first, f.second, f.z)
	}
	place, err := b.place(f.first, f.second, f.z)
	if b.corner != nil {
		place.X -= units.Metres(b.corner.first)
		place.Y -= units.Metres(b.corner.second)
	}
	return place, err
}

// addNodes makes nodes that move evenly from each tidied fix to the next.
func (b *logbook) addNodes() error {
	start, err := b.chooseOrigins()
	if err != nil {
		return err
	}
	var jumps, line int
	for _, l := range b.logs {
		l.fillHeights()
		t := track{Node: l.Node}
		t.Orders = make([]mobility.Order, 0, len(l.fixes)-1)
		for _, f := range l.fixes {
			place, err := b.locate(&f)
			if err != nil {
				return b.fault(int(f.line), err)
			}
			if t.begun && f.time-start == t.time && place != t.place {
				jumps, line = jumps+1, cmp.Or(line, l.Line)
			}
			_ = t.pass(f.time-start, place) // they are in order
		}
		b.Nodes, l.fixes = append(b.Nodes, t.Node), nil
	}
	if jumps > 0 {
		b.warn(line, "%d time(s), first for this node, a node has two places at once, and jumps; several "+
			"nodes need an id each", jumps)
	}
	return nil
}

// chooseOrigins returns the time that becomes 0. It also locates the file's first fix, which may be the plane's origin.
func (b *logbook) chooseOrigins() (start time.Duration, _ error) {
	var (
		times calendar
		first *fix
	)
	for _, l := range b.logs {
		for i := range l.fixes {
			f := &l.fixes[i]
			err := times.add(f.time, f.dated)
			if b.corner != nil && f.time < b.corner.time {
				err = fmt.Errorf("this time is before the least that line %d gives", b.corner.line)
			}
			if err != nil {
				return 0, b.fault(int(f.line), err)
			}
			if first == nil || f.number < first.number {
				first = f
			}
		}
	}
	if first != nil {
		if _, err := b.locate(first); err != nil {
			return 0, b.fault(int(first.line), err)
		}
	}
	if b.corner != nil {
		return b.corner.time, nil
	}
	return times.first, nil
}

// fillHeights gives a fix with no height the one before it, or else the first after it.
func (l *log) fillHeights() {
	var level float64
	for _, f := range l.fixes {
		if f.hasZ {
			level = f.z
			break
		}
	}
	for i := range l.fixes {
		if l.fixes[i].hasZ {
			level = l.fixes[i].z
		}
		l.fixes[i].z = level
	}
}
