package spread

import (
	"slices"
	"time"

	"testbed/internal/run/scene"
)

// This file follows one message at a time for the page. More would hide each other.

// A trail is how the message has spread. A nil one notes nothing.
type trail struct {
	hops  [][2]int
	final *scene.Spread // once the message is closed
	seen  bool          // it has been in a frame since it was last heard of
	heard time.Duration // as of that frame
}

func (t *trail) add(from, to int) {
	if t != nil {
		t.hops = append(t.hops, [2]int{from, to})
	}
}

func (l *Ledger) offerToShow(m *Message) {
	if old := l.shown; old != nil && (!old.trail.seen || old.trail.heard != old.heard || m.sent-old.heard < l.patience.onShow) {
		return
	} else if old != nil {
		old.trail = nil
	}
	l.shown, m.trail = m, new(trail)
}

func (m *Message) picture() *scene.Spread {
	c := m.count()
	p := &scene.Spread{
		Flow: m.Flow, Packet: m.Packet, Sent: scene.Seconds(m.sent), Hops: slices.Clone(m.trail.hops), Reachable: c.reachable, Reached: c.reached,
	}
	reachable := m.world.Paths.From(m.flow.From)
	for node, s := range m.nodes {
		if s.flags&passedOn != 0 {
			p.Senders = append(p.Senders, node)
		}
	}
	for _, node := range m.flow.To {
		if m.nodes[node].flags&(had|delivered) == 0 && reachable[node] {
			p.Lacking = append(p.Lacking, node)
		}
	}
	return p
}

// Picture is of the message on show, or nil. The ledger may be nil.
func (l *Ledger) Picture(now time.Duration) *scene.Spread {
	if l == nil || l.shown == nil {
		return nil
	}
	m := l.shown
	if m.trail.seen && m.trail.heard == m.heard && now-m.heard > 3*l.patience.onShow {
		return nil
	}
	if m.trail.seen, m.trail.heard = true, m.heard; m.trail.final != nil {
		return m.trail.final
	}
	return m.picture()
}

// Sent is how many messages a flow has sent.
func (l *Ledger) Sent(flow int) int { return int(l.sent[flow]) }
