package topo

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/graph/simple"
	graphs "gonum.org/v1/gonum/graph/topo"

	"testbed/units"
)

// This file refuses bulk TCP over links that take no time. Each acknowledgement brings more data at the same instant,
// so a virtual clock would never move on.

const (
	// Below this delay a link of unlimited rate carries terabits a second, and time as good as stands still.
	leastDelay = 10 * time.Microsecond
	// So many messages of one flow may go in one instant.
	mostAtOnce = 1_000_000
)

func (l *loader) checkTimePasses(section) error {
	if !slices.ContainsFunc(l.Channels(), Channel.unlimited) {
		return nil
	}
	var groups map[string]int
	for i := range l.Traffic {
		flow := &l.Traffic[i]
		if !l.endless(flow) {
			continue
		}
		if groups == nil {
			groups = l.instantGroups()
		}
		ends := flow.From + " and " + flow.To
		joined := groups[flow.From] > 0 && groups[flow.From] == groups[flow.To]
		if receivers, _ := l.announcers.Lookup(flow.Address); flow.Address.IsValid() {
			joined = groups[flow.From] > 0 && slices.ContainsFunc(receivers, func(node int) bool {
				return groups[l.Nodes[node].Name] == groups[flow.From]
			})
		}
		if flow.Pairs > 0 || flow.FromGroup {
			ends, joined = "some nodes", len(groups) > 0
		}
		if joined {
			return fmt.Errorf("%s: tcp with no rate would send without end while time stood still: %s are joined by links "+
				"with no limit to their rate, and a delay under %v. Give the radio or those links a rate or a delay, "+
				"or the flow a rate or a count of up to %d", flow.Origin, ends, leastDelay, mostAtOnce)
		}
	}
	return nil
}

func (c Channel) unlimited() bool { return c.MAC == Ideal && c.Rate == 0 }

// endless holds for a flow that only the network slows down.
func (l *loader) endless(f *Flow) bool {
	end := min(cmp.Or(f.End(l.Duration), units.Longest), cmp.Or(l.Duration, units.Longest))
	return f.Type == TCP && f.Rate == 0 && (f.Count == 0 || f.Count > mostAtOnce) && f.Start.Min < end
}

// instantGroups numbers, from 1, the sets of nodes that may reach each other both ways in no time.
func (l *loader) instantGroups() map[string]int {
	groups := map[string]int{}
	network := simple.NewDirectedGraph()
	for _, c := range l.Channels() {
		for _, way := range l.instantWays(c) {
			network.SetEdge(simple.Edge{F: simple.Node(l.index[way[0]]), T: simple.Node(l.index[way[1]])})
		}
	}
	for number, members := range graphs.TarjanSCC(network) {
		if len(members) == 1 {
			continue
		}
		for _, member := range members {
			groups[l.Nodes[member.ID()].Name] = number + 1
		}
	}
	return groups
}

// instantWays lists the directions that take no time, as they are listed or once an event has impaired them.
func (l *loader) instantWays(c Channel) (instant [][2]string) {
	if !c.unlimited() {
		return nil
	}
	if l.Links == nil && c.Delay < leastDelay { // any two may come in range, for which a chain of them all stands
		members := slices.DeleteFunc(slices.Clone(l.Nodes), func(n Node) bool { return !n.HasRadio(c.Name) })
		for i := 1; i < len(members); i++ {
			instant = append(instant, waysOf(members[i-1].Name, members[i].Name, false)...)
		}
	}
	listed := map[[2]string]Link{}
	for _, link := range l.LinksOn(c.Name) {
		for _, way := range waysOf(link.From, link.To, link.OneWay) {
			listed[way] = link
		}
	}
	for way, link := range listed {
		if link.Rate == 0 && *cmp.Or(link.Delay, &c.Delay) < leastDelay {
			instant = append(instant, way)
		}
	}
	for _, e := range l.Events {
		if e.Action != Impair || e.Delay == nil || *e.Delay >= leastDelay || e.Rate > 0 || l.afterTheEnd(e.Time) {
			continue
		}
		if e.Interface != "" && e.Interface != c.Name {
			continue
		}
		instant = append(instant, slices.DeleteFunc(waysOf(e.Node, e.Peer, e.OneWay), func(way [2]string) bool {
			link, exists := listed[way]
			return l.Links != nil && (!exists || link.Rate > 0)
		})...)
	}
	return instant
}

func waysOf(from, to string, oneWay bool) [][2]string {
	if oneWay {
		return [][2]string{{from, to}}
	}
	return [][2]string{{from, to}, {to, from}}
}
