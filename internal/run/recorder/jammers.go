package recorder

import (
	"slices"
	"time"

	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/routing"
)

// This file tells when a router's want of a route is a jammer's doing.

// victimFor is how long a node counts as jammed. It is more than AODV's longest wait for a reply.
const victimFor = 15 * time.Second

// Jammed implements mac.Listener.
func (r *Recorder) Jammed(now time.Duration, iface int, ruined *mac.Frame) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.jammedAt == nil {
		r.jammedAt = map[int]time.Duration{}
	}
	r.jammedAt[r.mesh.NodeOf(iface)] = now
	r.missedCopy(iface, ruined, mac.Jammed)
}

// cutOffByJammers reports whether a packet was lost for want of a route, while it had paths and each had a victim on it.
func (r *Recorder) cutOffByJammers(now time.Duration, node int, packet ip.Packet, why routing.DropReason) bool {
	h := &r.ledger.history
	shape := h.shapeAt(now)
	wanting := []routing.DropReason{routing.NoRoute, routing.BufferFull, routing.BufferTimeout, forward.NotForwarded}
	if shape == nil || !slices.Contains(wanting, why) {
		return false
	}
	h.markEmpty(now)
	victims := slices.Clone(h.empty)
	for victim, at := range r.jammedAt {
		victims[victim] = victims[victim] || now-at < victimFor
	}
	ends := []int{r.mesh.NodeAt(packet.Destination())}
	if ends[0] == mesh.None {
		ends = r.mesh.Announcers(packet.Destination())
	}
	leads := func(without []bool) bool {
		return slices.ContainsFunc(ends, func(to int) bool { return h.search.Hops(reach.Without(shape.links, without), node, to) > 0 })
	}
	return !leads(victims) && leads(h.empty)
}
