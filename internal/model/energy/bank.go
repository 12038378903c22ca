package energy

import (
	"math"
	"time"

	"testbed/units"
)

// A Bank is the meters of every interface. Those of one node draw on one battery.
type Bank struct {
	Meters []Meter // by interface
	byNode [][]*Meter
	first  []int // by node, its first interface
}

// A Load is an interface: whose it is, and what it draws.
type Load struct {
	Node  int
	Draw  Draw
	Wired bool
}

// NewBank starts at time 0. Batteries are by node, and 0 is mains power. Each node needs a load.
func NewBank(batteries []units.Joules, loads []Load) *Bank {
	b := &Bank{Meters: make([]Meter, len(loads)), byNode: make([][]*Meter, len(batteries)), first: make([]int, len(batteries))}
	for i, load := range loads {
		b.Meters[i] = NewMeter(load.Draw, batteries[load.Node])
		b.Meters[i].wired = load.Wired
		if b.byNode[load.Node] == nil {
			b.first[load.Node] = i
		}
		b.byNode[load.Node] = append(b.byNode[load.Node], &b.Meters[i])
	}
	for _, meters := range b.byNode {
		for _, meter := range meters {
			if len(meters) > 1 {
				meter.sharing = meters
			}
		}
	}
	return b
}

// Read returns a node's state at the given time.
func (b *Bank) Read(node int, now time.Duration) Reading {
	meters := b.byNode[node]
	reading := meters[0].Read(now)
	for _, meter := range meters[1:] {
		if !reading.Empty {
			reading.Used += meter.Used(now)
		}
		reading.addTimes(meter)
	}
	return reading
}

// ReadAll reads every node.
func (b *Bank) ReadAll(now time.Duration) []Reading {
	readings := make([]Reading, len(b.byNode))
	for node := range readings {
		readings[node] = b.Read(node, now)
	}
	return readings
}

// UsedByEach is what each interface has drawn.
func (b *Bank) UsedByEach(now time.Duration) []units.Joules {
	used := make([]units.Joules, len(b.Meters))
	for i := range used {
		used[i] = b.Meters[i].Used(now)
	}
	for node, first := range b.first {
		// A battery runs out at a whole nanosecond, so its meters may be a hair short of what it held.
		if reading := b.Read(node, now); reading.Empty {
			used[first] += reading.Used
			for _, meter := range b.byNode[node] {
				used[first] -= meter.Used(now)
			}
		}
	}
	return used
}

// advanceShared is advanceToEmpty for the meters of one battery. None has been asked past the time until which that was safe.
func advanceShared(meters []*Meter, now time.Duration) {
	var at time.Duration
	for _, m := range meters {
		at = max(at, m.upTo)
	}
	for {
		left, until := meters[0].capacity, now
		var power, most units.Watts
		for _, m := range meters {
			m.count(at)
			draw, changes := m.drawing()
			left, until = left-m.used(), min(until, changes)
			power, most = power+draw, most+m.mostDraw()
		}
		if at >= now {
			for _, m := range meters {
				m.safeUntil = now + lasts(left, most) - 1
			}
			return
		}
		if emptyAt := at + max(lasts(left, power), 0); emptyAt <= until {
			for _, m := range meters {
				m.count(emptyAt)
				m.empty, m.safeUntil = true, math.MaxInt64
			}
			return
		}
		at = until
	}
}

// drawing is the power at the time up to which the meter has counted, and when that next changes by itself.
func (m *Meter) drawing() (_ units.Watts, until time.Duration) {
	switch {
	case m.off:
		return 0, math.MaxInt64
	case m.upTo < m.transmitUntil:
		return m.draw[transmitting], m.transmitUntil
	case m.upTo < m.receiveUntil:
		return m.draw[receiving], m.receiveUntil
	}
	return m.draw[idle], math.MaxInt64
}
