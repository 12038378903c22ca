package recorder

import (
	"slices"
	"time"

	"testbed/internal/model/ethernet"
	"testbed/internal/model/forward"
	"testbed/internal/model/ip"
	"testbed/internal/model/mac"
	"testbed/routing"
	"testbed/units"
)

// This file takes what the medium and the routers report of frames.

// Sent implements mac.Listener.
func (r *Recorder) Sent(now time.Duration, frame *mac.Frame) {
	node := r.mesh.NodeOf(frame.From)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, node)
	r.floods.latest = nil // its memory may have been another's
	if r.capture != nil {
		r.capture.Write(now, frame.From, frame.Data)
	}
	if r.inUse != nil && frame.To >= 0 && r.plan.NetworkOf(frame.From).Radio.Adaptation != "" {
		r.inUse[[2]int{frame.From, frame.To}] = now
	}
	packet, isIP := ethernet.Packet(frame)
	if !isIP {
		return
	}
	kind := r.controlType(node, frame, packet)
	if kind == "" {
		r.sentData(now, node, frame, packet)
		return
	}
	r.nodes[node].CountControl(kind, packet.Size())
	r.interfaces[frame.From].Control.Add(packet.Size())
	if r.plan.AttackOf(node) == nil {
		r.totals.Control.Add(packet.Size())
	}
	if kind == routing.Request && r.Camera != nil {
		r.Camera.Trails.Request(now, node)
	}
}

func (r *Recorder) sentData(now time.Duration, node int, frame *mac.Frame, packet ip.Packet) {
	counted := &r.nodes[node]
	daemon := r.routings[node].External
	if daemon != nil && counted.Control == nil {
		r.unmatched.note(daemon, packet)
	}
	tunnelled := daemon != nil && daemon.Overlay && frame.To != mac.Broadcast
	if packet.IsLinkLocal() && !tunnelled {
		return
	}
	broadcast := frame.To == mac.Broadcast
	c, ours := r.copyIn(packet)
	if c.message != nil {
		c.message.Sent(now, node, c.bare)
	} else if !ours {
		ours = r.ledger.sent(now, packet, node, broadcast)
	}
	if isFlooded := r.rules[node].Floods && packet.Body().Protocol == routing.FloodProtocol; broadcast && !ours && !isFlooded {
		return
	}
	if broadcast {
		r.flooded.Store(true)
	}
	if tunnelled || r.mesh.Owns(node, packet.Source()) {
		counted.Sent++
	} else {
		counted.Forwarded++
	}
	r.interfaces[frame.From].Data.Add(packet.Size())
	r.dataBytes += uint64(packet.Size())
	r.trail(now, frame, packet)
}

// data returns the packet in a frame, if it is one that may cross the network and is not a control packet.
func (r *Recorder) data(frame *mac.Frame) (ip.Packet, bool) {
	packet, isIP := ethernet.Packet(frame)
	return packet, isIP && !packet.IsLinkLocal() && r.controlType(r.mesh.NodeOf(frame.From), frame, packet) == ""
}

// Received implements mac.Listener.
func (r *Recorder) Received(now time.Duration, iface int, frame *mac.Frame, _ units.Watts) {
	forIt := frame.To == iface || frame.To == mac.Broadcast && r.flooded.Load()
	if r.capture == nil && !forIt {
		return
	}
	node := r.mesh.NodeOf(iface)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.capture != nil {
		r.capture.Write(now, iface, frame.Data)
	}
	if c, is := r.copyOn(frame); is {
		if r.interfaces[iface].Received++; c.message != nil && r.rules[node].Floods {
			c.message.Received(now, r.mesh.NodeOf(frame.From), node, c.hopsLeft)
		}
		return
	}
	defer r.guard(now, node)
	packet, ok := r.data(frame)
	if !ok || !forIt {
		return
	}
	taken, why := r.arrival(node, packet, ethernet.Addressing(frame, iface))
	if !taken {
		return
	}
	r.interfaces[iface].Received++
	if r.mesh.Owns(node, packet.Destination()) {
		r.nodes[node].Delivered++
	}
	r.ledger.received(now, packet, r.mesh.NodeOf(frame.From), node)
	if why != "" {
		r.drop(now, node, packet, why)
	}
}

// arrival works out whether a node takes a data packet, and whether it loses it at once: a kernel does not say.
func (r *Recorder) arrival(node int, packet ip.Packet, frame forward.Addressing) (taken bool, why routing.DropReason) {
	rules := &r.rules[node]
	action := rules.Decide(packet, frame)
	if r.routings[node].Static != nil && action == forward.Forward {
		if route, _ := r.static[node].Lookup(packet.Destination()); !route.NextHop.IsValid() {
			return true, routing.NoRoute
		}
	}
	if r.routings[node].External == nil {
		return action != forward.Ignore, action.Loss()
	}
	// Linux, as it comes, takes no packet of IPv4 from its own address. A lab changes that where a node announces.
	if packet.Source() == rules.Self.IP() && frame == forward.ToNode && rules.Behind == nil {
		return true, Loop
	}
	return true, action.Loss() // a daemon may read even what its kernel ignores
}

// Missed implements mac.Listener.
func (r *Recorder) Missed(now time.Duration, iface int, frame *mac.Frame, why mac.Loss) {
	from, to := r.mesh.NodeOf(frame.From), r.mesh.NodeOf(iface)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, from)
	if r.missedCopy(iface, frame, why) {
		return
	}
	if packet, ok := r.data(frame); ok {
		r.ledger.received(now, packet, from, to)
		r.drop(now, to, packet, routing.DropReason(why))
	}
}

// Lost implements mac.Listener.
func (r *Recorder) Lost(now time.Duration, frame *mac.Frame, why mac.Loss) {
	node := r.mesh.NodeOf(frame.From)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, node)
	if why.Overflowed() {
		r.interfaces[frame.From].QueueDrops++
	}
	if packet, ok := r.data(frame); ok {
		r.drop(now, node, packet, routing.DropReason(why.Reason()))
	} else if why == mac.TooLarge {
		r.tooLarge++
	}
}

// Dropped records that a router gave a data packet up. The packet's first bytes are enough.
func (r *Recorder) Dropped(now time.Duration, node int, packet ip.Packet, why routing.DropReason) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	defer r.guard(now, node)
	r.drop(now, node, packet, why)
}

func (r *Recorder) drop(now time.Duration, node int, packet ip.Packet, why routing.DropReason) {
	if c, is := r.copyIn(packet); is {
		if r.countDrop(node, why); c.message != nil {
			r.spread.Dropped(c.message, node, why)
		}
		return
	}
	if r.jammedAt != nil && r.cutOffByJammers(now, node, packet, why) {
		why = routing.DropReason(mac.Jammed)
	}
	r.countDrop(node, why)
	r.ledger.dropped(now, node, packet, why)
}

func (r *Recorder) countDrop(node int, why routing.DropReason) {
	n := &r.nodes[node]
	if n.Drops == nil {
		n.Drops = map[routing.DropReason]uint64{}
	}
	n.Drops[why]++
	if i := slices.Index(r.ownReasons, why); i >= 0 {
		r.ownDrops[i]++
	}
}

// Queued implements mac.Listener.
func (r *Recorder) Queued(iface, length int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.interfaces[iface].Queued = length
}

// QueuePolled takes the state of a queue that the kernel keeps, whose drops are known only by their number.
func (r *Recorder) QueuePolled(iface, length int, drops uint64) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	i := &r.interfaces[iface]
	i.Queued, i.QueueDrops = length, max(i.QueueDrops, drops)
}

// Collided implements mac.Listener.
func (r *Recorder) Collided(iface int, frame *mac.Frame) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.interfaces[iface].Collisions++
	r.missedCopy(iface, frame, mac.Collision)
}
