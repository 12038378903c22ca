package topo

import (
	"fmt"
	"time"

	"testbed/setting"
	"testbed/units"
)

// A Wire joins two named nodes, and carries both ways at once.
type Wire struct {
	From, To string
	Delay    time.Duration
	Rate     units.BitRate
	Loss     units.Probability
	Queue    int // at each end
}

func defaultWire() Wire { return Wire{Delay: 100 * time.Microsecond, Rate: 100e6, Queue: 100} }

func (w *Wire) settings() []setting.Setting {
	return []setting.Setting{
		setting.Duration("delay", &w.Delay, 0, time.Minute, "the wire's one-way delay"),
		setting.Of("rate", &w.Rate, parseLinkRate, "its rate, in each direction"),
		setting.Of("loss", &w.Loss, units.ParseProbability, "random loss on it"),
		setting.Int("queue", &w.Queue, 1, 100000, "the queue at each end, in packets"),
	}
}

// readWires adds the nodes that they name, with no radio, unless the scenario lists its nodes.
func (e linkEnds) readWires(top section) error {
	items, err := top.list("wires", "[[a, b], {between: [b, c], delay: 2ms}]")
	if err != nil {
		return err
	}
	if len(items) > MaxWires {
		return top.fault("wires", "%d are too many: the most is %d", len(items), MaxWires)
	}
	linked, counts := len(e.Nodes), map[string]int{}
	for i, item := range items {
		wire := defaultWire()
		s, err := asBetween(section{item, fmt.Sprintf("wires.%d", i)})
		if err == nil {
			_, err = open(s.value, s.path, wire.settings(), "between")
		}
		if err == nil {
			wire.From, wire.To, err = e.findEnds(s)
		}
		if err != nil {
			return err
		}
		if wire.From == wire.To {
			return s.fault("between", "a wire cannot join %s to itself", wire.From)
		}
		for _, end := range []string{wire.From, wire.To} {
			counts[end]++
			if counts[end] > MaxInterfaces {
				return s.fault("between", "%s has too many interfaces: the most is %d", end, MaxInterfaces)
			}
		}
		e.Wires = append(e.Wires, wire)
	}
	for i := linked; i < len(e.Nodes); i++ {
		e.Nodes[i].Radios = []string{}
	}
	e.indexWires()
	return nil
}

func (l *loader) indexWires() {
	l.wiresOf = map[int][]int{}
	for i, wire := range l.Wires {
		for _, node := range []int{l.index[wire.From], l.index[wire.To]} {
			l.wiresOf[node] = append(l.wiresOf[node], i)
		}
	}
}

func (w Wire) pairs() []string {
	return append([]string{"between: " + listText([]string{w.From, w.To})}, pairs(w.settings(), nil)...)
}
