package spread

import (
	"cmp"

	"testbed/internal/model/mac"
	"testbed/routing"
)

// This file says why a node that had a path did not get a message.

// The reasons that only a broadcast's receivers have.
const (
	HopLimit   routing.DropReason = "hop_limit"
	NotRelayed routing.DropReason = "not_relayed" // its neighbours that had it chose to stay silent
	unknown    routing.DropReason = "unknown"
)

// explain leaves a reason with each such node. Beside a node that had the message, it is what happened on that hop. One
// that is further on takes the reason of the nearest such node.
func (l *Ledger) explain(m *Message, silence Silence, ended bool) {
	reachable, missing := m.world.Paths.From(m.flow.From), 0
	for node := range m.nodes {
		s := &m.nodes[node]
		if s.flags&delivered != 0 {
			s.flags |= had // under netem the frame may not have been seen
		}
		if s.flags&had == 0 && reachable[node] {
			if missing++; s.reason == 0 {
				s.reason = l.code(silence(node, m.sent, m.heard))
			}
		}
	}
	if missing == 0 {
		return
	}
	for _, rank := range []uint8{passedOn, 0, spent} { // a copy that was sent says most, and one that could not be least
		for node := range m.nodes {
			if s := m.nodes[node]; s.flags&had != 0 && s.rank() == rank {
				l.blameNeighbours(m, node, l.whatItDid(m, node, ended))
			}
		}
	}
	l.frontier = l.frontier[:0]
	for node, s := range m.nodes {
		switch {
		case s.flags&had != 0 || !reachable[node]:
		case s.reason != 0:
			l.frontier = append(l.frontier, node)
		case m.bare:
			m.nodes[node].reason = l.code(HopLimit)
		}
	}
	for i := 0; i < len(l.frontier) && !m.bare; i++ {
		for _, next := range m.world.Paths.Near(l.frontier[i]) {
			if s := &m.nodes[next]; s.flags&had == 0 && s.reason == 0 {
				s.reason, l.frontier = m.nodes[l.frontier[i]].reason, append(l.frontier, next)
			}
		}
	}
}

func (s state) rank() uint8 { return cmp.Or(s.flags&passedOn, s.flags&spent) }

// whatItDid is the reason that a node which had a message gives its neighbours which did not get it.
func (l *Ledger) whatItDid(m *Message, node int, ended bool) uint8 {
	switch s := m.nodes[node]; {
	case s.reason != 0:
		return s.reason
	case s.flags&passedOn != 0:
		return l.code(routing.DropReason(mac.LinkLoss))
	case s.flags&spent != 0:
		return l.code(HopLimit)
	case node != m.flow.From:
		return l.code(NotRelayed)
	case ended:
		return l.code(routing.EndOfRun)
	}
	return l.code(unknown)
}

func (l *Ledger) blameNeighbours(m *Message, node int, reason uint8) {
	if m.bare && node != m.flow.From {
		return
	}
	for _, next := range m.world.Paths.Near(node) {
		if s := &m.nodes[next]; s.flags&had == 0 && s.reason == 0 {
			s.reason = reason
		}
	}
}
