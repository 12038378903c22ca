package plan

import (
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"testbed/internal/model/presence"
	"testbed/internal/model/seed"
	"testbed/routing"
	"testbed/topo"
	"testbed/units"
)

// How a TCP flow's sender behaves, in every engine.
const (
	// MostUnsent may wait in its socket, or a bulk flow's delay would measure that buffer. It writes again at half.
	MostUnsent units.Bytes = 16 << 10
	// RedialAfter is its wait when it cannot connect, or has lost its connection.
	RedialAfter = time.Second
)

// A Flow is traffic from one node to another, or to a group.
type Flow struct {
	Type            topo.FlowType
	From            int
	To              []int            // one node, all that announce the address, or the group, which may have the sender in it
	Group           string           // "" unless its packets are broadcasts
	Address         netip.Addr       // that its packets are for
	Announced       bool             // it is no node's own
	Rate            units.PacketRate // 0 is bulk TCP
	Size            units.Bytes
	Start, Stop     time.Duration // Stop is units.Longest for a flow with no end
	Count           int           // the most packets; 0 is no limit
	Window, Segment units.Bytes
	Congestion      topo.Congestion
	Burst, Idle     time.Duration

	gaps func() *rand.Rand // nil for even gaps
}

// Sends returns a function that tells when each packet of a paced flow is due, in turn, and is false once it has stopped.
func (f *Flow) Sends() func() (time.Duration, bool) {
	var (
		sent int
		gone float64 // in mean gaps, or those of a burst
	)
	gap := f.newGaps()
	if f.Irregular() { // it has no packet at the very start
		gone = gap()
	}
	return func() (time.Duration, bool) {
		at := f.Start + units.Seconds(gone/float64(f.Rate))
		if sent++; f.gaps != nil && !f.Irregular() {
			gone++
		}
		gone += gap()
		return at, at < f.Stop && (f.Count == 0 || sent <= f.Count)
	}
}

// ForMany reports whether a flow's packets are broadcasts.
func (f *Flow) ForMany() bool { return f.Group != "" }

// Irregular reports whether a flow's packets come at random times, and not about once in each interval.
func (f *Flow) Irregular() bool { return f.Type == topo.Poisson || f.Type == topo.OnOff }

// newGaps draws each gap in turn; or, for jitter, how much longer than the mean it is.
func (f *Flow) newGaps() func() float64 {
	if f.gaps == nil {
		return func() float64 { return 1 }
	}
	random, left := f.gaps(), 0.0
	switch rate := float64(f.Rate); f.Type {
	case topo.Poisson:
		return random.ExpFloat64
	case topo.OnOff: // as ns-2's exponential source: an idle time, and then a whole number of packets, at least one
		return func() float64 {
			if left--; left > 0 {
				return 1
			}
			left = max(1, math.Round(random.ExpFloat64()*f.Burst.Seconds()*rate))
			return 1 + random.ExpFloat64()*f.Idle.Seconds()*rate
		}
	}
	return func() float64 { return random.Float64() - 0.5 }
}

// address settles where a flow's packets go.
func (p *Plan) address(flow *Flow, wanted *topo.Flow, to int) {
	flow.To = []int{to}
	switch {
	case wanted.ToGroup:
		flow.Address, flow.To, flow.Group = routing.Broadcast.IP(), p.audience(wanted.To), wanted.To
	case wanted.Address.IsValid():
		flow.Address, flow.To, flow.Announced = wanted.Address, p.Mesh.Announcers(wanted.Address), true
	case wanted.IP == topo.IP6:
		flow.Address = p.Mesh.Nodes[to].Address6
	default:
		flow.Address = p.Mesh.Nodes[to].Address.IP()
	}
}

// audience is those of a group that take broadcasts. Flows share it.
func (p *Plan) audience(group string) []int {
	if p.audiences[group] == nil {
		p.audiences[group] = slices.DeleteFunc(p.Members(group), func(node int) bool { return !p.RoutingOf(node).Floods() })
	}
	return p.audiences[group]
}

// Source is the address that a flow's packets come from.
func (p *Plan) Source(flow *Flow) netip.Addr {
	if flow.Address.Is6() {
		return p.Mesh.Nodes[flow.From].Address6
	}
	return p.Mesh.Nodes[flow.From].Address.IP()
}

// Receiver names a flow's node, or else its address or its group.
func (p *Plan) Receiver(flow *Flow) string {
	if flow.Announced {
		return flow.Address.String()
	} else if flow.ForMany() {
		return flow.Group
	}
	return p.Nodes[flow.To[0]].Name
}

func (p *Plan) drawFlows() []Flow {
	s, index := p.Scenario, p.index
	var flows []Flow
	for i, wanted := range s.Traffic {
		random := seed.Stream(s.Seed, seed.Flows, i)
		pairs := [][2]int{{index[wanted.From], index[wanted.To]}}
		var stays []topo.Span[time.Duration] // nil if each pair is there throughout
		if wanted.Pairs > 0 {
			pairs, stays = drawPresent(s, &wanted, random)
		} else if wanted.FromGroup {
			pairs = nil
			for _, node := range s.Senders(&wanted) {
				pairs = append(pairs, [2]int{node, index[wanted.To]})
			}
		}
		for _, pair := range pairs {
			flow := Flow{Type: wanted.Type, From: pair[0], Rate: wanted.Rate, Size: wanted.Size, Stop: wanted.End(s.Duration)}
			p.address(&flow, &wanted, pair[1])
			if flow.Stop == 0 {
				flow.Stop = units.Longest
			}
			flow.Count, flow.Window, flow.Segment, flow.Congestion = wanted.Count, wanted.Window, wanted.Segment, wanted.Congestion
			flow.Burst, flow.Idle = wanted.Burst, wanted.Idle
			if number := len(flows); wanted.Jitter || flow.Irregular() {
				flow.gaps = func() *rand.Rand { return seed.Stream(s.Seed, seed.Gaps, number) }
			}
			starts := wanted.Starts()
			if stays != nil { // the starts are spread as they would have been, but within the first half of the pair's time
				from, until := max(stays[flow.From].Min, stays[pair[1]].Min), min(stays[flow.From].Max, stays[pair[1]].Max)
				starts, flow.Stop = topo.Span[time.Duration]{Min: from, Max: from + min(starts.Max-starts.Min, (until-from)/2)}, until
			}
			flow.Start = draw(starts, random.Float64())
			flows = append(flows, flow)
		}
	}
	return flows
}

// drawPresent draws from the nodes that are there for the whole flow. If they are too few, it draws from the pairs
// that are there together at all, and returns each node's stay.
func drawPresent(s *topo.Scenario, wanted *topo.Flow, random *rand.Rand) (pairs [][2]int, stays []topo.Span[time.Duration]) {
	whole, stays := s.Presence(wanted)
	var staying []int
	for node, stay := range stays {
		if stay == whole {
			staying = append(staying, node)
		}
	}
	if wanted.Pairs <= len(staying)*(len(staying)-1) {
		for _, pair := range drawPairs(wanted.Pairs, len(staying), random) {
			pairs = append(pairs, [2]int{staying[pair[0]], staying[pair[1]]})
		}
		return pairs, nil
	}
	meetings, taken := presence.NewMeetings(stays), map[int]bool{}
	for len(pairs) < min(wanted.Pairs, meetings.Count()) {
		if number := random.IntN(meetings.Count()); !taken[number] {
			taken[number], pairs = true, append(pairs, meetings.Pair(number))
		}
	}
	return pairs, stays
}

// drawPairs returns different ordered pairs. No node is in two of them while there are nodes to spare.
func drawPairs(count, nodes int, random *rand.Rand) [][2]int {
	pairs := make([][2]int, 0, count)
	taken := map[[2]int]bool{}
	for len(pairs) < count {
		order := random.Perm(nodes)
		for i := 0; i+1 < nodes && len(pairs) < count; i += 2 {
			if pair := [2]int{order[i], order[i+1]}; !taken[pair] {
				taken[pair] = true
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs
}
