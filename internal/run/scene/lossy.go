package scene

import (
	"time"

	"testbed/internal/model/reach"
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
	weakest units.Watts // under SINR, the least power of a link that is not lossy
	// known is by reach, as many stations may have the same.
	known map[units.Metres]*float64

	pairs []int         // the latest list of them
	due   time.Duration // when to make the next
}

func newGauges(p *plan.Plan) (gauges []lossGauge) {
	for i, judge := range p.Judges() {
		n := &p.Networks[i]
		g := lossGauge{network: n, known: map[units.Metres]*float64{}}
		if judge != nil && n.Graph == nil { // to judge each link would take too long
			isLossy := func(link linkmodel.Link) bool { return judge.Of(link.Power, link.Power).Loss >= lossyFrom }
			if sound, found := firstLossy(n.CommonLink, n.Reach, isLossy); found {
				g.weakest = n.CommonLink(sound).Power
			}
		}
		gauges = append(gauges, g)
	}
	return gauges
}

func (g *lossGauge) isLossy(link linkmodel.Link) bool {
	return link.InRange && (link.Loss >= lossyFrom || link.Power < g.weakest)
}

// pairsIn lists the two nodes of each link that is lossy in either direction. That costs much, so the list may be a
// second old.
func (g *lossGauge) pairsIn(now time.Duration, links reach.Links) []int {
	if now < g.due || g.soundWithin(anyStation) == nil {
		return g.pairs
	}
	g.pairs, g.due = nil, now+time.Second
	var row []reach.Link
	nodes, listed := g.network.Nodes, map[[2]int]bool{}
	for from := range nodes {
		row = links.AppendFrom(row[:0], from)
		for _, link := range row {
			if !listed[[2]int{link.To, from}] && g.isLossy(link.Link) {
				g.pairs, listed[[2]int{from, link.To}] = append(g.pairs, nodes[from], nodes[link.To]), true
			}
		}
	}
	return g.pairs
}

// soundWithin is the length of a station's longest link that is not lossy, in the open. It is nil if none is lossy.
func (g *lossGauge) soundWithin(station int) *float64 {
	if g.network.Graph != nil {
		return nil
	}
	linkAt, longest := g.network.CommonLink, g.network.Reach
	if station != anyStation {
		linkAt, longest = g.network.LinkOf(station), g.network.ReachOf(station)
	}
	sound, known := g.known[longest]
	if !known {
		if length, found := firstLossy(linkAt, longest, g.isLossy); found {
			sound = new(metres(length))
		}
		g.known[longest] = sound
	}
	return sound
}

// firstLossy finds the length from which links are, unless not even the longest is.
func firstLossy(linkAt reach.LinkAt, longest units.Metres, isLossy func(linkmodel.Link) bool) (sound units.Metres, found bool) {
	step := longest / 10000
	lossy := longest - step
	if !isLossy(linkAt(lossy)) {
		return 0, false
	}
	for lossy-sound > step {
		if middle := (sound + lossy) / 2; isLossy(linkAt(middle)) {
			lossy = middle
		} else {
			sound = middle
		}
	}
	return sound, true
}
