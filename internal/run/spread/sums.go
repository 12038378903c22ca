package spread

import (
	"cmp"
	"math"

	"testbed/internal/run/plan"
	"testbed/internal/run/results"
	"testbed/units"
)

// This file works out the figures.

// mostDistances limits the rows of distances.csv.
const mostDistances = 200

type sums struct {
	flows     []counts
	nodes     []nodeCounts
	misses    [256]uint64 // by reason
	step      units.Metres
	distances []results.Distance
}

type nodeCounts struct{ received, missed uint64 }

// counts are of one message, or of many.
type counts struct {
	messages, reachable, reached      uint64
	had, passedOn, silent, duplicates uint64  // of all nodes but the source
	latency, heard                    float64 // in seconds, and the messages that reached anybody
}

func (c *counts) add(other counts) {
	c.messages += other.messages
	c.reachable += other.reachable
	c.reached += other.reached
	c.had += other.had
	c.passedOn += other.passedOn
	c.silent += other.silent
	c.duplicates += other.duplicates
	c.latency += other.latency
	c.heard += other.heard
}

func (c *counts) figures() results.Broadcasts {
	return results.Broadcasts{
		Messages: new(c.messages), Reachable: new(c.reachable), Reached: new(c.reached),
		Reachability: results.Ratio(float64(c.reached), float64(c.reachable)),
		Saved:        results.Ratio(float64(c.silent), float64(c.had)),
		Latency:      results.Ratio(c.latency, c.heard),
		Duplicates:   results.Ratio(float64(c.duplicates), float64(c.had)),
	}
}

func newSums(p *plan.Plan) sums {
	return sums{flows: make([]counts, len(p.Flows)), nodes: make([]nodeCounts, len(p.Nodes)), step: roundStep(p.Networks[0].Reach / 10)}
}

// roundStep is the longest length that is 1, 2 or 5 times a power of ten, and is no more than the one given.
func roundStep(most units.Metres) units.Metres {
	power := units.Metres(math.Pow(10, math.Floor(math.Log10(max(float64(most), 0.1)))))
	for _, times := range []units.Metres{5, 2} {
		if times*power <= most {
			return times * power
		}
	}
	return power
}

// count goes by what is known so far.
func (m *Message) count() counts {
	c, reachable := counts{messages: 1, duplicates: uint64(m.duplicates)}, m.world.Paths.From(m.flow.From)
	for node, s := range m.nodes {
		if node != m.flow.From && s.flags&had != 0 {
			if c.had++; s.flags&passedOn != 0 {
				c.passedOn++
			} else if s.reason == 0 { // a copy that was lost is no saving
				c.silent++
			}
		}
	}
	for _, node := range m.flow.To {
		got := m.nodes[node].flags&delivered != 0
		if node != m.flow.From && reachable[node] {
			if c.reachable++; got {
				c.reached++
			}
		}
		if got {
			c.latency, c.heard = (m.latest - m.sent).Seconds(), 1
		}
	}
	return c
}

func (l *Ledger) sum(m *Message) {
	c, reachable := m.count(), m.world.Paths.From(m.flow.From)
	l.sums.flows[m.Flow].add(c)
	var missed []results.Miss
	for _, node := range m.flow.To {
		if node == m.flow.From {
			continue
		}
		s := m.nodes[node]
		l.sums.addDistance(m, node)
		if s.flags&delivered != 0 {
			l.sums.nodes[node].received++
		} else if reachable[node] {
			reason := cmp.Or(s.reason, l.code(unknown))
			l.sums.nodes[node].missed++
			if l.sums.misses[reason]++; l.Closed != nil {
				missed = append(missed, results.Miss{Node: l.plan.Nodes[node].Name, Reason: string(l.reasons[reason])})
			}
		}
	}
	if l.Closed != nil {
		l.Closed(&results.Broadcast{
			Flow: m.Flow, Number: m.Packet, Sent: m.sent, Reachable: c.reachable, Reached: c.reached,
			Rebroadcasts: c.passedOn, Duplicates: c.duplicates, Latency: results.Ratio(c.latency, c.heard), Missed: missed,
		})
	}
}

func (s *sums) addDistance(m *Message, node int) {
	from, to := &m.world.States[m.flow.From], &m.world.States[node]
	dx, dy, dz := from.Position.X-to.Position.X, from.Position.Y-to.Position.Y, from.Height-to.Height
	steps := math.Sqrt(float64(dx*dx+dy*dy+dz*dz)) / float64(s.step)
	if steps >= mostDistances || m.world.Out[node] || m.world.Out[m.flow.From] {
		return
	}
	for next := len(s.distances); next <= int(steps); next++ {
		s.distances = append(s.distances, results.Distance{From: float64(s.step) * float64(next), To: float64(s.step) * float64(next+1)})
	}
	row := &s.distances[int(steps)]
	if row.Offered++; m.nodes[node].flags&delivered != 0 {
		row.Received++
	}
}

// AddTo gives a run the figures of the messages that have been closed. Its rows may be absent.
func (l *Ledger) AddTo(run *results.Run) {
	var all counts
	for i, c := range l.sums.flows {
		if all.add(c); i < len(run.Flows) && l.plan.Flows[i].ForMany() {
			run.Flows[i].Broadcasts = c.figures()
		}
	}
	run.Summary.Broadcasts, run.Summary.Misses = all.figures(), map[string]uint64{}
	for code, reason := range l.reasons {
		if count := l.sums.misses[code]; count > 0 {
			run.Summary.Misses[string(cmp.Or(reason, unknown))] += count
		}
	}
	for i := range run.Nodes {
		run.Nodes[i].BroadcastsReceived, run.Nodes[i].BroadcastsMissed = new(l.sums.nodes[i].received), new(l.sums.nodes[i].missed)
	}
	run.Distances = append([]results.Distance{}, l.sums.distances...)
}
