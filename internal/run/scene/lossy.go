package scene

import (
	"testbed/internal/run/plan"
	"testbed/linkmodel"
	"testbed/units"
)

// lossyFrom is the share of its frames that a radio's link must lose, to be marked.
const lossyFrom = 0.1

// anyStation stands for those that have the network's own radio.
const anyStation = -1

// A lossGauge tells which links of a network lose frames when nothing else is on the air.
type lossGauge struct {
	network *plan.Network
	judge   *plan.Judge // nil without SINR
	// known is by reach, as many stations may have the same.
	known map[units.Metres]*float64
}

func newGauges(p *plan.Plan) (gauges []lossGauge) {
	for i, judge := range p.Judges() {
		gauges = append(gauges, lossGauge{&p.Networks[i], judge, map[units.Metres]*float64{}})
	}
	return gauges
}

func (g lossGauge) isLossy(link linkmodel.Link) bool {
	if g.judge != nil && link.InRange {
		return g.judge.Of(link.Power, link.Power).Loss >= lossyFrom
	}
	return link.InRange && link.Loss >= lossyFrom
}

// soundWithin is the length of a station's longest link that is not lossy, in the open. It is nil if none is lossy.
func (g lossGauge) soundWithin(station int) *float64 {
	if g.network.Graph != nil {
		return nil
	}
	linkAt, reach := g.network.CommonLink, g.network.Reach
	if station != anyStation {
		linkAt, reach = g.network.LinkOf(station), g.network.ReachOf(station)
	}
	if _, known := g.known[reach]; !known {
		g.known[reach] = nil
		const precision = 1e-4
		if lossy := reach * (1 - precision); g.isLossy(linkAt(lossy)) {
			g.known[reach] = new(metres(firstWhere(lossy, precision*reach, func(d units.Metres) bool { return g.isLossy(linkAt(d)) })))
		}
	}
	return g.known[reach]
}

// firstWhere finds, to within a step, the length from which something holds. It must hold at the longest.
func firstWhere(longest, step units.Metres, holds func(units.Metres) bool) (shortest units.Metres) {
	for longest-shortest > step {
		if middle := (shortest + longest) / 2; holds(middle) {
			longest = middle
		} else {
			shortest = middle
		}
	}
	return shortest
}
